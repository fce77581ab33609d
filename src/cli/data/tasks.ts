import { mkdirSync } from "node:fs";
import { dirname } from "node:path";
import { NDArray, sourceOf } from "../../array/ndarray.js";
import { HashpinError, messageOf, placed } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { isPlainObject } from "../../base/objects.js";
import { encode } from "../../codec/bytes.js";
import { writeDocument } from "../../codec/document.js";
import { slabsOf } from "../../codec/same-content.js";
import { classOfValue, type VersionedConstructor } from "../../schema/definition.js";
import { namedFormat } from "../../stream/formats.js";
import { Deferred, firstReading } from "../../tree/nodes.js";
import type { ReadFlags, WriteFlags } from "./flags.js";
import { holdsRecords, Input, needsRewrite } from "./input.js";
import { Output } from "./output.js";

export interface Job extends ReadFlags, WriteFlags {
  readonly action: "validate" | "rehearse" | "migrate";
}

export interface Task {
  readonly file: string;
  /** Where the result goes: the file itself, or its place below `--out`. */
  readonly target: string;
}

export interface Outcome {
  readonly file: string;
  /** `outdated` is a file that loads through steps and was left as it is. */
  readonly status: "current" | "outdated" | "migrated" | "failed";
  readonly class?: string;
  /** The root's stored version, and the class's. They are equal if only nested objects are old. */
  readonly from?: number | undefined;
  readonly to?: number;
  readonly error?: string;
  readonly warnings: readonly string[];
}

type Result = Omit<Outcome, "file" | "warnings">;

async function runDocument(job: Job, input: Input, output: Output): Promise<Result> {
  const document = await input.document();
  const { name, version } = classOfValue(document.value)[DEFINITION];
  const about = { class: name, from: document.version, to: version };
  if (job.action === "validate") readArrays(document.tree);
  if (!document.migrated) return { status: "current", ...about };
  if (job.action === "rehearse") {
    const { options, backend } = await output.plan(document);
    // HDF5 arrays may be larger than memory, so there the rehearsal stops at the tree.
    if (backend.writeFile) writeDocument(document.value, backend, options, input.file);
    else encode(document.value, backend, options);
  }
  if (job.action !== "migrate") return { status: "outdated", ...about };
  if (!(await output.holds(document))) await output.document(document);
  return { status: "migrated", ...about };
}

/** Reads the arrays that a load leaves on disk, so that damage in them is found. */
function readArrays(stored: unknown): void {
  const tree = firstReading(stored);
  // A link that is not followed, or a text in another encoding, is no damage.
  if (stored instanceof Deferred && stored.error?.cause) throw stored.error;
  if (tree instanceof NDArray && sourceOf(tree)) for (const ranges of slabsOf(tree.shape)) tree.slice(...ranges);
  else if (Array.isArray(tree) || isPlainObject(tree)) Object.values(tree).forEach(readArrays);
}

async function runRecords(job: Job, input: Input, output: Output, trial: Input): Promise<Result> {
  let outdated = false;
  try {
    for await (const { migrated } of (job.action === "migrate" ? trial : input).records()) {
      outdated ||= migrated;
      if (outdated && job.action === "migrate") break;
    }
  } catch (error) {
    if (job.action !== "migrate" || !needsRewrite(error)) throw error;
    outdated = true;
  }
  if (!outdated || job.action !== "migrate") return { status: outdated ? "outdated" : "current" };
  await output.records(namedFormat(input.options, input.file) ?? "jsonl");
  return { status: "migrated" };
}

/** Validates or migrates one file. Whatever goes wrong is in the outcome. */
export async function runTask(Classes: readonly VersionedConstructor[], job: Job, task: Task): Promise<Outcome> {
  const { file, target } = task;
  const writes = job.action === "migrate";
  const input = new Input(file, Classes, job, writes);
  const warnings = (): string[] => input.warnings.map(({ message }) => message);
  try {
    const output = new Output(input, target, { ...job, to: job.backend });
    if (target !== file) mkdirSync(dirname(target), { recursive: true });
    const result = holdsRecords(file, job)
      ? await runRecords(job, input, output, new Input(file, Classes, job))
      : await runDocument(job, input, output);
    if (result.status === "current" && target !== file) await output.copy();
    return { file, ...result, warnings: warnings() };
  } catch (error) {
    if (!writes && needsRewrite(error)) {
      const warning = placed(file, "not checked to the end: it has a step that runs only with --write or --out.");
      return { file, status: "outdated", warnings: [warning] };
    }
    const message = error instanceof HashpinError && error.file ? error.message : placed(file, messageOf(error));
    return { file, status: "failed", error: message, warnings: [] };
  }
}
