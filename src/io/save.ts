import type { SaveOptions } from "../backend/file-options.js";
import { checkOptions } from "../backend/option-names.js";
import { fileError } from "../base/file-errors.js";
import { deliver } from "../base/warnings.js";
import { backendError, encodeContext, encodeTree } from "../codec/bytes.js";
import { writeDocument } from "../codec/document.js";
import { sourceOfValue } from "../codec/source.js";
import { inTurn, type ReplaceOptions, realTarget, replaceFile, writeChunks } from "./atomic.js";
import { leftOutOf } from "./left-out.js";
import { type FilePath, toFile } from "./paths.js";
import { backendOf } from "./signature.js";

/**
 * Saves an instance atomically and durably: the path holds the old file or the new one, whole.
 *
 * The file holds the fields as they were at the call. The contents of arrays are not copied, so leave them alone
 * until the promise settles.
 */
export async function save(value: object, path: FilePath, options: SaveOptions = {}): Promise<void> {
  const file = toFile(path);
  checkOptions("save", options, { backend: options.backend, file });
  await saveChecked(value, file, options);
}

/** @internal */
interface Checks extends Pick<ReplaceOptions, "madeFrom"> {
  /** Is given the temporary file while it is empty. */
  prepare?: (temporary: string) => Promise<void>;
  /** May read the temporary file, and throw to keep the old one. */
  verify?: (temporary: string) => Promise<void>;
}

/** @internal A save of what was read from a file. */
export async function saveChecked(
  value: object,
  file: string,
  options: SaveOptions,
  { prepare, verify, madeFrom }: Checks = {},
): Promise<void> {
  const entry = backendOf(file, options.backend, sourceOfValue(value)?.format);
  const tree = writeDocument(value, entry.traits, options, file);
  const context = encodeContext(value, options, file);
  const leftOut = leftOutOf(value, entry.traits.name, file);
  if (leftOut) deliver(leftOut, options);
  try {
    const target = realTarget(file);
    await inTurn(target, async () => {
      const backend = await entry.load();
      const chunks = backend.writeFile ? [] : encodeTree(tree, backend, context);
      const fill = async (descriptor: number, temporary: string): Promise<(() => void) | undefined> => {
        await prepare?.(temporary);
        await writeChunks(descriptor, chunks);
        const committed = await backend.writeFile?.(tree, temporary, context, target).catch((error) => {
          throw backendError(error, backend, "write", file);
        });
        await verify?.(temporary);
        return committed;
      };
      (await replaceFile(target, fill, { madeFrom }))?.();
    });
  } catch (error) {
    throw fileError(error, "write", file);
  }
}
