import { readFile } from "node:fs/promises";
import { backendFor } from "../backend/registry.js";
import type { Loaded } from "../codec/document.js";
import { deliver } from "../codec/reader.js";
import { placed } from "../errors.js";
import type { LoadOptions, Warning } from "../options.js";
import { holdsTable } from "../tree/table.js";
import { inTurn, realTarget, replaceFile, writeChunks } from "./atomic.js";
import { keepBackup } from "./config/backup.js";
import { isTextFormat, rewrite } from "./config/rewrite.js";
import { fileError } from "./paths.js";
import { save } from "./save.js";

/** Writes a migrated value over its file, in the same layout. Leaves the file alone if stored data would be lost. */
export async function upgradeFile(
  file: string,
  tree: unknown,
  { value, shared, fellBack }: Loaded,
  options: LoadOptions,
): Promise<void> {
  const warn = (code: Warning["code"], message: string): void =>
    deliver({ code, message: placed(file, message), path: "", file }, options);
  const backend = await backendFor(file, options.backend).load();
  const layout = backend.name === "hdf5" ? (await import("../hdf5/layout.js")).hdf5Layout(file, options) : undefined;
  const lost = fellBack
    ? "a value that a fallback replaced"
    : layout?.extras.length
      ? `the attribute ${layout.extras[0]}`
      : undefined;
  if (lost)
    return warn(
      "NOT_REWRITTEN",
      `the file was not rewritten, because ${lost} would be lost. Save the value to accept that.`,
    );
  const settings = { limits: options.limits, encoding: options.encoding, sharedRefs: shared };
  if (!isTextFormat(backend))
    return save(value, file, {
      ...settings,
      backend,
      compression: layout?.compression,
      tables: holdsTable(tree) || undefined,
    });
  try {
    const target = realTarget(file);
    await inTurn(target, async () => {
      const old = await readFile(target);
      const { bytes, losesComments } = await rewrite(value, old, backend, settings, file);
      if (losesComments)
        warn(
          "COMMENTS_LOST",
          `its comments could not be kept. They are in ${await keepBackup(target, old, undefined)}.`,
        );
      await replaceFile(target, (handle) => writeChunks(handle, [bytes]));
    });
  } catch (error) {
    throw fileError(error, "write", file);
  }
}
