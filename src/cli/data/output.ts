import { existsSync, readFileSync, type Stats } from "node:fs";
import { chmod } from "node:fs/promises";
import type { Backend } from "../../backend/contract.js";
import type { SaveOptions } from "../../backend/file-options.js";
import type { EncodeOptions } from "../../backend/options.js";
import { findBackend } from "../../backend/registry.js";
import { BackendError, messageOf, placed } from "../../base/errors.js";
import { fileError } from "../../base/file-errors.js";
import { decode } from "../../codec/bytes.js";
import { type Loaded, readDocument } from "../../codec/document.js";
import { sameContent } from "../../codec/same-content.js";
import { sourceOfValue } from "../../codec/source.js";
import { copyAcl } from "../../io/access.js";
import { realTarget, replaceFile, writeChunks } from "../../io/atomic.js";
import { keepBackup } from "../../io/backup.js";
import { leftOutOf } from "../../io/left-out.js";
import { isTextFormat, rewrite, surveyOf } from "../../io/rewrite.js";
import { saveChecked } from "../../io/save.js";
import { backendOf } from "../../io/signature.js";
import { type Reading, startReading } from "../../io/unchanged.js";
import { classOfValue } from "../../schema/definition.js";
import { BACKENDS, type RecordFormat } from "../../stream/formats.js";
import { recordEncoder, writeAllTo } from "../../stream/sink.js";
import { fileChunks } from "../../stream/source.js";
import { holdsTable } from "../../tree/table.js";
import type { WriteFlags } from "./flags.js";
import type { Input } from "./input.js";
import { readTreeNow, stateOf } from "./read-now.js";

type Document = Awaited<ReturnType<Input["document"]>>;

const QUIET = { onWarning: (): void => {} };

/** Writes what an input holds to a file, which is replaced only once the result has been read back and compared. */
export class Output {
  /** Made before the input is read, so that any later change to it shows. */
  private readonly reading: Reading;
  private readonly source: Stats;

  constructor(
    private readonly input: Input,
    readonly file: string,
    private readonly flags: WriteFlags & Pick<SaveOptions, "indent" | "tables"> & { to?: string | undefined },
  ) {
    this.source = stateOf(input.file);
    this.reading = startReading(input.file);
  }

  private refuseLoss(what: string | undefined): void {
    if (what === undefined || this.flags.allowLoss) return;
    const message = what.replace(`${this.input.file}: `, "");
    throw new BackendError(`${message} That would be lost, so nothing is written. To accept it, add --allow-loss.`, {
      file: this.input.file,
    });
  }

  /** Throws if reading has warned that a value may not be the stored one. */
  private refuseDoubts(): void {
    const { file, warnings } = this.input;
    const ignored = warnings.find(({ code }) => code === "VERSION_IGNORED");
    if (ignored && !this.flags.allowLoss) {
      const remedy = "Nothing is written. Leave out --assume-version, or add --allow-loss to overrule the file.";
      throw new BackendError(`${ignored.message.replace(`${file}: `, "").replace(/ Assume none.*/, "")} ${remedy}`, {
        file,
      });
    }
    const warning = warnings.find(({ code }) => code === "FALLBACK_USED");
    this.refuseLoss(warning?.message.replace("The fallback is used instead.", "A fallback replaces the stored value."));
  }

  /** The options under which a save keeps the input's layout. Throws if something would be lost. */
  async plan({
    value,
    tree,
    shared,
  }: Document): Promise<{ options: EncodeOptions; backend: Backend; keepsFormat: boolean }> {
    const { input, flags } = this;
    this.refuseDoubts();
    const from = await backendOf(input.file, input.options.backend).load();
    const backend = await backendOf(this.file, flags.to).load();
    const { keep, loses } = await surveyOf(input.file, from, input.options, value);
    if (loses.length > 0) this.refuseLoss(`no field holds ${loses.slice(0, 5).join(", ")}.`);
    const keepsFormat = from.name === backend.name;
    const options = {
      ...keep,
      sharedRefs: shared,
      limits: input.options.limits,
      indent: flags.indent ?? keep.indent,
      tables: flags.tables ?? keep.tables ?? (keepsFormat ? holdsTable(tree) : undefined),
      compression: flags.compression ?? keep.compression,
    };
    return { options, backend, keepsFormat };
  }

  /** Throws unless `file` loads as the document, with no step left to run. */
  private async verify(file: string, { value, shared }: Loaded, backend: Backend): Promise<void> {
    const { limits } = this.input.options;
    let problem = "it holds other values";
    try {
      const [Classes, options] = [[classOfValue(value)], { ...QUIET, backend, limits }];
      const { tree, origin } = await readTreeNow(Classes, file, options);
      const again = readDocument(Classes, tree, options, origin);
      const isCopied = sourceOfValue(value)?.format === backend.name && this.flags.compression === undefined;
      if (!again.migrated && sameContent(value, again.value, { sharedRefs: shared, limits }, isCopied)) return;
    } catch (error) {
      problem = messageOf(error).replace(`${file}: `, "");
    }
    throw new BackendError(`the result was not kept, because it does not read back the same: ${problem}`);
  }

  /** A copy of a private file is private too. A file that is replaced gets its own mode back afterwards. */
  private async shield(temporary: string): Promise<void> {
    if (this.file === this.input.file) return;
    if (!existsSync(this.file)) await copyAcl({ file: this.input.file, stats: this.source }, temporary);
    await chmod(temporary, (this.source.mode & 0o666) | 0o600).catch(() => {});
  }

  private async replace(fill: (descriptor: number) => Promise<void>): Promise<void> {
    try {
      const shielded = async (descriptor: number, temporary: string): Promise<void> => {
        await this.shield(temporary);
        await fill(descriptor);
      };
      await replaceFile(realTarget(this.file), shielded, { madeFrom: this.reading });
    } catch (error) {
      throw fileError(error, "write", this.file);
    }
  }

  /** Whether an earlier run has written this very document. */
  async holds(document: Document): Promise<boolean> {
    if (this.file === this.input.file || !existsSync(this.file)) return false;
    const { backend } = await this.plan(document);
    return this.verify(this.file, document, backend).then(
      () => true,
      () => false,
    );
  }

  async document(document: Document): Promise<void> {
    const { input, file, reading: madeFrom } = this;
    const { options, backend, keepsFormat } = await this.plan(document);
    const verify = (temporary: string): Promise<void> => this.verify(temporary, document, backend);
    const leftOut = leftOutOf(document.value, backend.name, file);
    if (leftOut && !backend.writeFile) input.warnings.push(leftOut);
    if (backend.writeFile)
      return saveChecked(
        document.value,
        file,
        { ...options, backend },
        { verify, madeFrom, prepare: (empty) => this.shield(empty) },
      );
    try {
      const old = isTextFormat(backend) && keepsFormat ? readFileSync(input.file) : undefined;
      const indent = options.indent ?? (old && !old.subarray(0, -1).includes("\n") ? 0 : undefined);
      const settings = { ...(old && input.options), ...options, indent };
      const { bytes, losesComments } = await rewrite(document.value, old, backend, settings, file);
      const fill = async (descriptor: number, temporary: string): Promise<void> => {
        await this.shield(temporary);
        await writeChunks(descriptor, [bytes]);
        await verify(temporary);
        if (old && losesComments) await this.keepComments(old, document.version);
      };
      await replaceFile(realTarget(file), fill, { madeFrom, syncsFolder: false });
    } catch (error) {
      throw fileError(error, "write", file);
    }
  }

  private async keepComments(old: Uint8Array, version: number | undefined): Promise<void> {
    const { input, file } = this;
    const original = file === input.file ? await keepBackup(realTarget(file), old, version) : input.file;
    const message = placed(file, `its comments could not be kept. They are in ${original}.`);
    input.warnings.push({ code: "COMMENTS_LOST", message, path: "" });
  }

  /** Copies the input as it is. */
  async copy(): Promise<void> {
    await this.replace((descriptor) => writeAllTo(fileChunks(this.input.file), descriptor));
  }

  async records(format: RecordFormat): Promise<void> {
    const { limits } = this.input.options;
    const [encode, backend] = [await recordEncoder(format), await findBackend(BACKENDS[format]).load()];
    async function* verified(records: AsyncIterable<Loaded>): AsyncGenerator<Uint8Array> {
      for await (const { value, shared } of records) {
        const options = { sharedRefs: shared, limits };
        const bytes = encode(value, options);
        const again = decode(classOfValue(value) as never, bytes, backend, { ...QUIET, limits }) as object;
        if (!sameContent(value, again, options))
          throw new BackendError("the result was not kept, because a record does not read back the same");
        yield bytes;
      }
    }
    await this.replace(async (descriptor) => {
      await writeAllTo(verified(this.input.records()), descriptor);
      this.refuseDoubts();
    });
  }
}
