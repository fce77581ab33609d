import { constants } from "node:fs";
import { access, chmod, stat } from "node:fs/promises";
import { dirname } from "node:path";
import type { Backend } from "../backend/contract.js";
import type { SaveOptions } from "../backend/file-options.js";
import type { ReadOptions } from "../backend/options.js";
import { BackendError, placed } from "../base/errors.js";
import { codeOf, fileError } from "../base/file-errors.js";
import type { Warning } from "../base/warnings.js";
import { deliver } from "../base/warnings.js";
import { checkSize, decodeContext, decodeTree } from "../codec/bytes.js";
import { type Loaded, readDocument } from "../codec/document.js";
import { sourceOfValue, tieToSource } from "../codec/source.js";
import { inTurn, realTarget, replaceFile, writeChunks } from "../io/atomic.js";
import { keepBackup, readIfPresent } from "../io/backup.js";
import { rewrite, surveyOf } from "../io/rewrite.js";
import { refuseIfMounted } from "../io/target.js";
import { FileChanged, readingOf, sameBytes } from "../io/unchanged.js";
import type { VersionedConstructor } from "../schema/definition.js";
import { versionIn } from "../tree/envelope.js";

export interface StoreOptions extends ReadOptions, SaveOptions {
  backup?: boolean;
  mode?: number;
}

/** What a file held when it was read. */
export interface Snapshot {
  readonly bytes: Uint8Array | undefined;
  /** Set if the bytes parse. */
  tree?: unknown;
  /** Set if they load. */
  loaded?: Loaded;
  /** Set if they do not. */
  error?: unknown;
  readonly warnings: Warning[];
}

/** The steps that reading and writing a config file are made of. The caller holds the lock. */
export class Store {
  constructor(
    private readonly Class: VersionedConstructor,
    private readonly file: string,
    private readonly backend: Backend,
    private readonly options: StoreOptions,
  ) {}

  async bytes(): Promise<Uint8Array | undefined> {
    try {
      checkSize((await stat(this.file)).size, decodeContext([], this.options));
      return await readIfPresent(this.file);
    } catch (error) {
      if (codeOf(error) === "ENOENT") return undefined;
      throw fileError(error, "read", this.file);
    }
  }

  async snapshot(mayRewrite: boolean, isReplaced = false): Promise<Snapshot> {
    const snapshot: Snapshot = { bytes: await this.bytes(), warnings: [] };
    if (!snapshot.bytes) return snapshot;
    const options = { ...this.options, onWarning: (warning: Warning) => void snapshot.warnings.push(warning) };
    try {
      // The bytes are needed again for the backup, so arrays must not be views of them.
      const context = { ...decodeContext([this.Class], options, this.file), ownsBytes: false };
      const { tree, origin } = decodeTree(snapshot.bytes, this.backend, context);
      snapshot.tree = tree;
      snapshot.loaded = readDocument([this.Class], tree, options, { ...origin, mayRewrite, isReplaced });
    } catch (error) {
      snapshot.error = error;
    }
    return snapshot;
  }

  /** Throws the reason if the file exists and cannot be replaced. */
  async requireWritable(): Promise<void> {
    const state = await stat(this.file).catch(() => undefined);
    if (!state) return;
    // The system lets root write anything, but a file without write bits is meant to stay as it is.
    if ((state.mode & 0o222) === 0) throw new BackendError("cannot write the file: it is read-only. Change its mode.");
    refuseIfMounted(realTarget(this.file));
    await access(this.file, constants.W_OK);
    await access(dirname(realTarget(this.file)), constants.W_OK);
  }

  warn(code: Warning["code"], message: string): void {
    deliver({ code, message: placed(this.file, message), path: "", file: this.file }, this.options);
  }

  /** Replaces the content that `old` saw. Gives false, and changes nothing, if the file has changed since. */
  async commit(value: object, old: Snapshot): Promise<boolean> {
    const { file, options, backend } = this;
    const sharedRefs = options.sharedRefs ?? old.loaded?.shared;
    const parsed = old.tree === undefined ? undefined : old.bytes;
    if (old.loaded && !sourceOfValue(value)) tieToSource(value, sourceOfValue(old.loaded.value));
    const { keep, loses } = parsed ? await surveyOf(file, backend, options, value) : { keep: {}, loses: [] };
    const { bytes, losesComments } = await rewrite(value, parsed, backend, { ...keep, ...options, sharedRefs }, file);
    if (sameBytes(bytes, old.bytes)) return true;

    const target = realTarget(file);
    const losesValues = !old.loaded || old.loaded.migrated || old.warnings.some(({ code }) => code === "FALLBACK_USED");
    const needsBackup = options.backup !== false && (losesValues || losesComments || loses.length > 0);
    const backup =
      old.bytes && needsBackup
        ? await keepBackup(target, old.bytes, old.loaded?.version ?? versionIn(old.tree))
        : undefined;
    const fill = async (descriptor: number, temporary: string): Promise<void> => {
      if (!old.bytes && options.mode !== undefined) await chmod(temporary, options.mode);
      await writeChunks(descriptor, [bytes]);
    };
    try {
      // An editor takes no lock, nor does `save`, and a process that stalls loses its own.
      await inTurn(target, () => replaceFile(target, fill, { madeFrom: readingOf(file, old.bytes) }));
    } catch (error) {
      if (error instanceof FileChanged) return false;
      throw error;
    }
    if (losesComments)
      this.warn("COMMENTS_LOST", `its comments could not be kept.${backup ? ` They are in ${backup}.` : ""}`);
    return true;
  }
}
