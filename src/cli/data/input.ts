import type { LoadOptions } from "../../backend/file-options.js";
import { MigrationError, VersionError } from "../../base/errors.js";
import { isPlainObject } from "../../base/objects.js";
import type { Warning } from "../../base/warnings.js";
import { classByShape, type Loaded, readDocument } from "../../codec/document.js";
import type { VersionedConstructor } from "../../schema/definition.js";
import { Tally } from "../../stream/bad-records.js";
import { isJsonLines, namedFormat } from "../../stream/formats.js";
import { eachRecord } from "../../stream/read-records.js";
import { RecordReader } from "../../stream/record-reader.js";
import { fileChunks } from "../../stream/source.js";
import { hasEnvelope } from "../../tree/envelope.js";
import { ENVELOPE } from "../../tree/keys.js";
import type { FormatFlags, ReadFlags } from "./flags.js";
import { readTreeNow } from "./read-now.js";

/** The classes that files may be of. Importing them also registers the project's own backends. */
export async function loadClasses(flags: ReadFlags): Promise<readonly VersionedConstructor[]> {
  const { findClass, loadProject } = await import("../project/load.js");
  const project = await loadProject({ schemas: flags.schemas });
  return flags.class === undefined ? project.classes : [findClass(project, flags.class)];
}

export function holdsRecords(file: string, { records }: FormatFlags): boolean {
  return records === true || isJsonLines(file);
}

/** Whether a load stopped only because it met a `requiresUpgrade()` step. A step that failed has a cause. */
export function needsRewrite(error: unknown): boolean {
  return error instanceof MigrationError && !("cause" in error);
}

/** A file that a command reads. */
export class Input {
  readonly warnings: Warning[] = [];
  readonly options: LoadOptions;

  constructor(
    readonly file: string,
    private readonly Classes: readonly VersionedConstructor[],
    { backend, encoding, assumeVersion, limit }: ReadFlags,
    /** Whether the result is going to be written, so that `requiresUpgrade()` steps may run. */
    private readonly mayRewrite = false,
  ) {
    const onWarning = (warning: Warning): void => {
      // A long sequence of records may warn without end, so the first of each kind is all that is sure to stay.
      if (this.warnings.length < 20 || !this.warnings.some(({ code }) => code === warning.code))
        this.warnings.push(warning);
    };
    this.options = { backend, encoding, assumeVersion, limits: limit, onWarning };
  }

  private requireNamed(tree: unknown, file?: string): void {
    if (this.Classes.length === 1 || (isPlainObject(tree) && hasEnvelope(tree)) || classByShape(this.Classes, tree))
      return;
    throw new VersionError(
      `found no ${ENVELOPE} envelope. It may have been cut short. If another tool wrote it, name its class with --class.`,
      { file },
    );
  }

  async document(): Promise<Loaded & { tree: unknown }> {
    const { Classes, file, options, mayRewrite } = this;
    const { tree, origin } = await readTreeNow(Classes, file, options);
    this.requireNamed(tree, file);
    return { ...readDocument(Classes, tree, options, { ...origin, mayRewrite }), tree };
  }

  /** Each record as its backend reads it, passed through `pick`. The first bad one throws. */
  trees<T>(pick: (tree: unknown, reader: RecordReader) => T): AsyncGenerator<T> {
    const { file, options, mayRewrite } = this;
    const tally = new Tally(options, file);
    const reader = new RecordReader(this.Classes, options, tally, { mayRewrite });
    return eachRecord(fileChunks(file), file, namedFormat(options, file), reader, tally, (tree) => pick(tree, reader));
  }

  records(): AsyncGenerator<Loaded> {
    return this.trees((tree, reader) => {
      this.requireNamed(tree);
      return reader.load(tree);
    });
  }
}
