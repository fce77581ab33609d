import { type FileHandle, open } from "node:fs/promises";
import type { DecodeContext } from "../backend/contract.js";
import type { LoadOptions } from "../backend/file-options.js";
import { checkOptions } from "../backend/option-names.js";
import { emptyFile } from "../backend/text.js";
import { DefinitionError, inFile, invalid, VersionError } from "../base/errors.js";
import { fileError } from "../base/file-errors.js";
import { isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { deliver, type Warning } from "../base/warnings.js";
import { backendError, checkSize, decodeContext, decodeTree } from "../codec/bytes.js";
import { type DocumentOrigin, finalError, type Loaded, readDocument } from "../codec/document.js";
import { requireClass, type VersionedConstructor } from "../schema/definition.js";
import type { AnyClassOf, ValueOf } from "../schema/type.js";
import { hasEnvelope, openInstance } from "../tree/envelope.js";
import { ENVELOPE } from "../tree/keys.js";
import { type FilePath, toFile } from "./paths.js";
import { backendOf } from "./signature.js";
import { startReading } from "./unchanged.js";

const SNIFFED_BYTES = 512;

/** Few large reads: `readFile` takes 512 KiB at a time, and stops at 2 GiB. */
async function readUpTo(handle: FileHandle, size: number): Promise<Uint8Array> {
  const bytes = Buffer.allocUnsafeSlow(size);
  let offset = 0;
  while (offset < size) {
    const { bytesRead } = await handle.read(bytes, offset, Math.min(size - offset, 2 ** 30));
    if (bytesRead === 0) break;
    offset += bytesRead;
  }
  return bytes.subarray(0, offset);
}

/** A pipe or a device tells no size, and may never end. */
async function readToEnd(handle: FileHandle, context: DecodeContext): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of handle.createReadStream({ autoClose: false })) {
    size += chunk.length;
    checkSize(size, context);
    chunks.push(chunk);
  }
  return new Uint8Array(Buffer.concat(chunks));
}

async function readBytes(file: string, whole: boolean, context: DecodeContext): Promise<Uint8Array> {
  try {
    const handle = await open(file, "r");
    try {
      if (!whole) return await readUpTo(handle, SNIFFED_BYTES);
      const { size } = await handle.stat();
      checkSize(size, context);
      return await (size > 0 ? readUpTo(handle, size) : readToEnd(handle, context));
    } finally {
      await handle.close();
    }
  } catch (error) {
    throw fileError(error, "read", file);
  }
}

/** A file as its backend reads it, before any class is applied. */
export async function readTree(
  Classes: readonly VersionedConstructor[],
  file: string,
  options: LoadOptions,
): Promise<{ tree: unknown; origin: DocumentOrigin }> {
  const backend = await backendOf(file, options.backend).load();
  const context = decodeContext(Classes, options, file);
  const bytes = await readBytes(file, !backend.readFile, context);
  if (!backend.readFile) return decodeTree(bytes, backend, context);
  try {
    if (bytes.length === 0) throw emptyFile();
    return { tree: await backend.readFile(file, context), origin: { file, omitsNull: backend.omitsNull } };
  } catch (error) {
    throw backendError(error, backend, "read", file, bytes);
  }
}

/** Loads without writing anything. `mayRewrite` says that the caller will write a migrated file back. */
export async function loadFile(
  Classes: readonly VersionedConstructor[],
  file: string,
  options: LoadOptions,
  mayRewrite: boolean,
): Promise<Loaded & { tree: unknown }> {
  if (mayRewrite && (options.only || options.omit))
    throw inFile(
      invalid("only and omit cannot be used where the file is rewritten, since the rest would be lost"),
      file,
    );
  const { tree, origin } = await readTree(Classes, file, options);
  return { ...readDocument(Classes, tree, options, { ...origin, mayRewrite }), tree };
}

async function loadAndUpgrade(Classes: VersionedConstructor[], file: string, options: LoadOptions): Promise<object> {
  const reading = startReading(file);
  let versionIgnored = false;
  const onWarning = (warning: Warning): void => {
    versionIgnored ||= warning.code === "VERSION_IGNORED";
    deliver(warning, options);
  };
  const loaded = await loadFile(Classes, file, { ...options, onWarning }, true);
  if (loaded.migrated)
    await (await import("./upgrade.js")).upgradeFile(reading, { ...loaded, versionIgnored }, options);
  return loaded.value;
}

async function loadFor(
  call: string,
  classes: readonly unknown[],
  path: FilePath,
  options: LoadOptions,
): Promise<object> {
  const [Classes, file] = [classes.map(requireClass), toFile(path)];
  checkOptions(call, options, { backend: options.backend, file });
  if (options.upgradeInPlace) return loadAndUpgrade(Classes, file, options);
  return (await loadFile(Classes, file, options, false)).value;
}

/** Loads a file of any of the classes, whichever its envelope names. */
export async function loadAny<const Classes extends readonly AnyClassOf<object>[]>(
  classes: Classes,
  path: FilePath,
  options: LoadOptions = {},
): Promise<ValueOf<Classes[number]>> {
  if (!Array.isArray(classes)) throw new DefinitionError(`loadAny: expected a list of classes, found ${show(classes)}`);
  return (await loadFor("loadAny", classes, path, options)) as ValueOf<Classes[number]>;
}

/** Loads a file of any version up to the class's: migrated, validated, and built by its constructor. */
export async function load<Instance extends object>(
  Class: AnyClassOf<Instance>,
  path: FilePath,
  options?: LoadOptions,
): Promise<Instance> {
  return (await loadFor("load", [Class], path, options ?? {})) as Instance;
}

/** The envelope of a file, with no class needed. */
export async function peek(
  path: FilePath,
  options: Pick<LoadOptions, "backend" | "limits" | "encoding"> = {},
): Promise<{ name: string; version: number; hash: string | undefined }> {
  const file = toFile(path);
  checkOptions("peek", options as LoadOptions, { backend: options.backend, file });
  const { tree } = await readTree([], file, { ...options, metadataOnly: true });
  try {
    const envelope = isPlainObject(tree) && hasEnvelope(tree) ? openInstance(tree, []).envelope : undefined;
    if (envelope?.name !== undefined) return { name: envelope.name, version: envelope.version, hash: envelope.hash };
    throw new VersionError(
      `found no ${ENVELOPE} envelope that names a class. Load the file with assumeVersion, or a class that has unversioned.`,
    );
  } catch (error) {
    throw finalError(error, file);
  }
}
