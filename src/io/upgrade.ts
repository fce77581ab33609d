import { readFile } from "node:fs/promises";
import type { LoadOptions } from "../backend/file-options.js";
import { backendFor } from "../backend/registry.js";
import { placed } from "../base/errors.js";
import { fileError } from "../base/file-errors.js";
import type { Warning } from "../base/warnings.js";
import { deliver } from "../base/warnings.js";
import type { Loaded } from "../codec/document.js";
import { holdsTable } from "../tree/table.js";
import { inTurn, realTarget, replaceFile, writeChunks } from "./atomic.js";
import { keepBackup } from "./backup.js";
import { isTextFormat, rewrite, surveyOf } from "./rewrite.js";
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
  const { keep, loses } = await surveyOf(file, backend, options);
  const lost = fellBack ? "a value that a fallback replaced" : loses[0];
  if (lost)
    return warn(
      "NOT_REWRITTEN",
      `the file was not rewritten, because ${lost} would be lost. Save the value to accept that.`,
    );
  const settings = { ...keep, limits: options.limits, encoding: options.encoding, sharedRefs: shared };
  if (!isTextFormat(backend)) return save(value, file, { tables: holdsTable(tree) || undefined, ...settings, backend });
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
      await replaceFile(target, (descriptor) => writeChunks(descriptor, [bytes]));
    });
  } catch (error) {
    throw fileError(error, "write", file);
  }
}
