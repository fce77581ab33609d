import { dirname, join } from "node:path";
import { placed } from "../../base/errors.js";
import { syncFolder } from "../../io/atomic.js";
import { resolveLimits } from "../../tree/limits.js";
import { EXIT, UsageError } from "../project/exit.js";
import { type DataFile, findFiles, isInShard } from "./files.js";
import type { BatchFlags } from "./flags.js";
import { loadClasses } from "./input.js";
import { removeLeftovers } from "./leftovers.js";
import { runAll } from "./pool.js";
import type { Job, Outcome } from "./tasks.js";

type Counts = Record<Outcome["status"] | "remaining", number>;

function refuseCollisions(files: readonly DataFile[]): void {
  const sources = new Map<string, string>();
  for (const { name, path } of files) {
    if (sources.has(name))
      throw new UsageError(`${sources.get(name)} and ${path} would both go to ${name}. Name a folder that holds both.`);
    sources.set(name, path);
  }
}

function describe({ file, status, class: name, from, to }: Outcome, action: Job["action"]): string | undefined {
  if (status === "failed" || (status === "current" && action !== "validate")) return undefined;
  const verb = { validate: "valid", rehearse: "would migrate", migrate: "migrated" }[action];
  if (name === undefined) return placed(file, status === "outdated" && action === "validate" ? "outdated" : verb);
  const change = from === to ? `${to}, with older objects inside` : `${from ?? "unversioned"} -> ${to}`;
  return placed(file, `${verb} (${name} ${status === "current" ? to : change})`);
}

function summary({ current, outdated, migrated, failed, remaining }: Counts, action: Job["action"]): string {
  const text = {
    validate: `${current + outdated} valid (${outdated} outdated), ${failed} invalid.`,
    rehearse: `${outdated} to migrate, ${current} current, ${failed} failed. Dry run: add --write or --out to migrate.`,
    migrate: `${migrated} migrated, ${current} current, ${failed} failed.`,
  }[action];
  return remaining > 0 ? `${text} Interrupted with ${remaining} left: run again to finish.` : text;
}

function report(outcomes: readonly Outcome[], counts: Counts, action: Job["action"]): void {
  const lines = outcomes.flatMap((outcome) => describe(outcome, action) ?? []);
  const warnings = outcomes.flatMap((outcome) => outcome.warnings.map((warning) => `warning: ${warning}`));
  // Last, where they are still on the screen.
  const errors = outcomes.flatMap(({ error }) => (error ? `error: ${error}` : []));
  console.log([...lines, ...warnings, ...errors, summary(counts, action)].join("\n"));
}

/** What `validate` and `migrate` share: finds the files, works through them, reports, and sets the exit code. */
export async function runBatch(patterns: readonly string[], job: Job & BatchFlags & { out?: string }): Promise<void> {
  const started = Date.now();
  const { action, out, shard } = job;
  // Here first, so that a mistake in either is reported once and not for each file.
  resolveLimits(job.limit);
  await loadClasses(job);
  const files = await findFiles(patterns, job);
  if (out !== undefined) refuseCollisions(files);
  const mine = new Set(files.filter((file) => isInShard(file, shard)));
  const tasks = [...mine].map(({ path, name }) => ({ file: path, target: out === undefined ? path : join(out, name) }));
  const { outcomes, interrupted } = await runAll(job, tasks, job);
  if (action === "migrate") {
    const written = ({ real, name }: DataFile): string => (out === undefined ? real : join(out, name));
    const targets = [...mine].map(written);
    removeLeftovers(targets, files.filter((file) => !mine.has(file)).map(written), started);
    for (const folder of new Set(targets.map(dirname))) await syncFolder(folder);
  }

  const counts: Counts = { current: 0, outdated: 0, migrated: 0, failed: 0, remaining: tasks.length - outcomes.length };
  for (const { status } of outcomes) counts[status]++;
  if (job.json) console.log(JSON.stringify({ ...counts, files: outcomes }, null, 2));
  else report(outcomes, counts, action);
  process.exitCode = interrupted ?? (counts.failed > 0 ? EXIT.findings : EXIT.fine);
}
