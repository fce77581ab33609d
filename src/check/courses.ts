import type { Dict } from "../base/objects.js";
import { Reader } from "../codec/read/reader.js";
import { ReaderHost } from "../codec/read/step-host.js";
import { VIEWER } from "../codec/write/instance.js";
import { parseFor } from "../history/layout-paths.js";
import type { Snapshot } from "../history/snapshot.js";
import { fieldsTouched } from "../history/step-text.js";
import { type FieldPath, startsWith, withoutMarks } from "../migrate/field-path.js";
import { Draft } from "../migrate/operations.js";
import type { Definition } from "../schema/definition.js";
import type { Operation } from "../schema/steps.js";
import { ENVELOPE, fromPointer } from "../tree/keys.js";
import { valuesAt } from "./sample-paths.js";

/** One sample, and what it is before each operation and after the last. */
export interface Course {
  readonly document: Dict;
  readonly stages: readonly Dict[];
}

/** The operations in which a value can vanish with no word. The others move it, or name it. */
export const mayLose = ({ op }: Operation): boolean => ["function", "typed", "convert", "split", "merge"].includes(op);

/** Samples of an old version on their way through some operations. */
export class Courses {
  readonly samples: readonly Course[];

  constructor(
    readonly definition: Definition,
    readonly old: Snapshot,
    readonly next: Snapshot,
    readonly operations: readonly Operation[],
    documents: readonly Dict[],
  ) {
    this.samples = documents.flatMap((document) => this.courseOf(document) ?? []);
  }

  /** Undefined if the operation throws, which a trial reports. */
  run(operation: Operation, data: Dict): Dict | undefined {
    const host = new ReaderHost(new Reader(data, {}, { mayRewrite: true }, VIEWER));
    const draft = new Draft({ ...data }, this.definition, host);
    try {
      draft.apply(operation);
      return host.view(draft.picked ?? draft.data) as Dict;
    } catch {
      return undefined;
    }
  }

  private courseOf(document: Dict): Course | undefined {
    const { [ENVELOPE]: _, ...stored } = document;
    const stages = [stored];
    for (const operation of this.operations) {
      const data = stages[stages.length - 1];
      // An instance that a step has returned is done.
      const result = data[ENVELOPE] ? data : this.run(operation, data);
      if (!result) return undefined;
      stages.push(result);
    }
    return { document, stages };
  }

  pathsOf(texts: readonly string[] = []): FieldPath[] {
    return texts.map((text) => withoutMarks(parseFor(text, this.old, this.next)));
  }

  occurs(path: FieldPath, stage: number): boolean {
    return this.samples.some(({ stages }) => valuesAt(stages[stage], path).length > 0);
  }

  /** Where some operations take a path. Undefined if one drops it. */
  carried(start: FieldPath, operations: readonly Operation[]): FieldPath | undefined {
    let path = start;
    for (const operation of operations) {
      if (operation.op === "patch") {
        const removes = (pointer: string): boolean => startsWith(path, fromPointer(pointer).slice(1));
        if (operation.patch.some((part) => part.op === "remove" && removes(part.path))) return undefined;
      }
      if (operation.op !== "drop" && operation.op !== "rename") continue;
      const { sources, targets } = fieldsTouched(operation) ?? {};
      const [[from], [to]] = [this.pathsOf(sources), this.pathsOf(targets)];
      if (!startsWith(path, from)) continue;
      if (!to) return undefined;
      path = [...to, ...path.slice(from.length)];
    }
    return path;
  }
}
