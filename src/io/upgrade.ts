import { readFile } from "node:fs/promises";
import type { LoadOptions } from "../backend/file-options.js";
import { placed } from "../base/errors.js";
import { fileError } from "../base/file-errors.js";
import type { Warning } from "../base/warnings.js";
import { deliver } from "../base/warnings.js";
import type { Loaded } from "../codec/document.js";
import { holdsTable } from "../tree/table.js";
import { inTurn, realTarget, replaceFile, writeChunks } from "./atomic.js";
import { keepBackup } from "./backup.js";
import { isTextFormat, rewrite, surveyOf } from "./rewrite.js";
import { saveChecked } from "./save.js";
import { backendOf } from "./signature.js";
import { FileChanged, type Reading } from "./unchanged.js";

type Upgraded = Loaded & { readonly tree: unknown; readonly versionIgnored: boolean };
type Notice = readonly [code: Warning["code"], message: string];

const notRewritten = (reason: string): Notice => ["NOT_REWRITTEN", `the file was not rewritten, because ${reason}`];

async function writeBack(
  madeFrom: Reading,
  { value, tree, shared, fellBack, versionIgnored }: Upgraded,
  options: LoadOptions,
): Promise<Notice | undefined> {
  if (versionIgnored)
    return notRewritten("it states another version than the assumed one. Save the value to accept that.");
  const { file } = madeFrom;
  const backend = await backendOf(file, options.backend).load();
  const { keep, loses } = await surveyOf(file, backend, options, value);
  const lost = fellBack ? "a value that a fallback replaced" : loses[0];
  if (lost) return notRewritten(`${lost} would be lost. Save the value to accept that.`);
  const settings = { ...keep, limits: options.limits, encoding: options.encoding, sharedRefs: shared };
  if (!isTextFormat(backend)) {
    await saveChecked(value, file, { tables: holdsTable(tree) || undefined, ...settings, backend }, { madeFrom });
    return undefined;
  }
  const target = realTarget(file);
  return inTurn(target, async () => {
    const old = await readFile(target);
    if (!madeFrom.isCurrent()) throw new FileChanged(file);
    const { bytes, losesComments } = await rewrite(value, old, backend, settings, file);
    const backup = losesComments ? await keepBackup(target, old, undefined) : undefined;
    await replaceFile(target, (descriptor) => writeChunks(descriptor, [bytes]), { madeFrom });
    return backup ? ["COMMENTS_LOST", `its comments could not be kept. They are in ${backup}.`] : undefined;
  });
}

/** Writes a migrated value over its file, in the same layout. Leaves the file alone if stored data would be lost. */
export async function upgradeFile(reading: Reading, upgraded: Upgraded, options: LoadOptions): Promise<void> {
  const { file } = reading;
  const notice = await writeBack(reading, upgraded, options).catch((error) => {
    // A change can also show earlier, as a survey or a lazy array that fails.
    if (!(error instanceof FileChanged) && reading.isCurrent()) throw fileError(error, "write", file);
    return notRewritten("another writer changed it after it was read. Load it again for what it holds now.");
  });
  if (notice) deliver({ code: notice[0], message: placed(file, notice[1]), path: "", file }, options);
}
