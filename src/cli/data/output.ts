import { existsSync, readFileSync, type Stats } from "node:fs";
import { chmod } from "node:fs/promises";
import type { Backend } from "../../backend/contract.js";
import { backendFor, findBackend } from "../../backend/registry.js";
import { decode } from "../../codec/bytes.js";
import { type Loaded, readDocument } from "../../codec/document.js";
import { BackendError, messageOf, placed } from "../../errors.js";
import { realTarget, replaceFile } from "../../io/atomic.js";
import { keepBackup } from "../../io/config/backup.js";
import { isTextFormat, rewrite } from "../../io/config/rewrite.js";
import { fileError } from "../../io/paths.js";
import { sameContent } from "../../io/same-content.js";
import { saveChecked } from "../../io/save.js";
import { BACKENDS, type RecordFormat } from "../../io/stream/formats.js";
import { recordEncoder, writeToHandle } from "../../io/stream/sink.js";
import { fileChunks } from "../../io/stream/source.js";
import type { EncodeOptions, SaveOptions } from "../../options.js";
import { classOfValue } from "../../schema/definition.js";
import { holdsTable } from "../../tree/table.js";
import { readTreeNow, replaceNow, stateOf } from "./blocking.js";
import type { Input } from "./input.js";
import type { WriteFlags } from "./options.js";

type Document = Awaited<ReturnType<Input["document"]>>;

const QUIET = { onWarning: (): void => {} };

/** Writes what an input holds to a file, which is replaced only once the result has been read back and compared. */
export class Output {
  /** Made before the input is read, so that any later change to it shows. */
  private readonly source: Stats;

  constructor(
    private readonly input: Input,
    readonly file: string,
    private readonly flags: WriteFlags & Pick<SaveOptions, "indent" | "tables"> & { to?: string | undefined },
  ) {
    this.source = stateOf(input.file);
  }

  private refuseLoss(what: string | undefined): void {
    if (what === undefined || this.flags.allowLoss) return;
    const message = what.replace(`${this.input.file}: `, "");
    throw new BackendError(`${message} That would be lost, so nothing is written. To accept it, add --allow-loss.`, {
      file: this.input.file,
    });
  }

  private refuseFallbacks(): void {
    const warning = this.input.warnings.find(({ code }) => code === "FALLBACK_USED");
    this.refuseLoss(warning?.message.replace("The fallback is used instead.", "A fallback replaces the stored value."));
  }

  /** The options under which a save keeps the input's layout. Throws if something would be lost. */
  async plan({ tree, shared }: Document): Promise<EncodeOptions & { backend: Backend; keepsFormat: boolean }> {
    const { input, flags } = this;
    this.refuseFallbacks();
    const from = backendFor(input.file, input.options.backend).traits.name;
    const backend = await backendFor(this.file, flags.to).load();
    const layout =
      from === "hdf5" ? (await import("../../hdf5/layout.js")).hdf5Layout(input.file, input.options) : undefined;
    if (layout?.extras.length) this.refuseLoss(`no field holds the attribute ${layout.extras.slice(0, 5).join(", ")}.`);
    return {
      backend,
      keepsFormat: from === backend.name,
      sharedRefs: shared,
      limits: input.options.limits,
      indent: flags.indent,
      tables: flags.tables ?? (from === backend.name ? holdsTable(tree) : undefined),
      compression: flags.compression ?? layout?.compression,
    };
  }

  /** Throws unless `file` loads as the document, with no step left to run. */
  private async verify(file: string, { value, shared }: Loaded, backend: Backend): Promise<void> {
    const { limits } = this.input.options;
    let problem = "it holds other values";
    try {
      const [Classes, options] = [[classOfValue(value)], { ...QUIET, backend, limits }];
      const { tree, origin } = await readTreeNow(Classes, file, options);
      const again = readDocument(Classes, tree, options, origin);
      if (!again.migrated && sameContent(value, again.value, { sharedRefs: shared, limits })) return;
    } catch (error) {
      problem = messageOf(error).replace(`${file}: `, "");
    }
    throw new BackendError(`the result was not kept, because it does not read back the same: ${problem}`);
  }

  /** The last things before a temporary file replaces the target. */
  private async seal(temporary: string): Promise<void> {
    const { ino, size, mtimeMs } = stateOf(this.input.file);
    if (ino !== this.source.ino || size !== this.source.size || mtimeMs !== this.source.mtimeMs)
      throw new BackendError("another program changed the file meanwhile. Run again.", { file: this.input.file });
    // A copy of a private file is private too. A file that is replaced gets its own mode back afterwards.
    if (this.file !== this.input.file) await chmod(temporary, (this.source.mode & 0o666) | 0o600).catch(() => {});
  }

  private async replace(fill: Parameters<typeof replaceFile<void>>[1]): Promise<void> {
    try {
      await replaceFile(realTarget(this.file), async (handle, temporary) => {
        await fill(handle, temporary);
        await this.seal(temporary);
      });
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
    const { input, file } = this;
    const options = await this.plan(document);
    const { backend } = options;
    const check = async (temporary: string): Promise<void> => {
      await this.verify(temporary, document, backend);
      await this.seal(temporary);
    };
    if (backend.writeFile) return saveChecked(document.value, file, options, check);
    try {
      const old = isTextFormat(backend) && options.keepsFormat ? readFileSync(input.file) : undefined;
      const indent = options.indent ?? (old && !old.subarray(0, -1).includes("\n") ? 0 : undefined);
      const settings = { ...(old && input.options), ...options, indent };
      const { bytes, losesComments } = await rewrite(document.value, old, backend, settings, file);
      await replaceNow(realTarget(file), bytes, async (temporary) => {
        await check(temporary);
        if (old && losesComments) await this.keepComments(old, document.version);
      });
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
    await this.replace((handle) => writeToHandle(fileChunks(this.input.file), handle));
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
    await this.replace(async (handle) => {
      await writeToHandle(verified(this.input.records()), handle);
      this.refuseFallbacks();
    });
  }
}
