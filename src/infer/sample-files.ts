// Reading the files that are samples.
import { statSync } from "node:fs";
import { readFile } from "node:fs/promises";
import type { Backend } from "../backend/contract.js";
import type { LoadOptions } from "../backend/file-options.js";
import { decodeContext } from "../codec/bytes.js";
import { readDocument } from "../codec/document.js";
import { readTree } from "../io/load.js";
import { backendOf } from "../io/signature.js";
import type { VersionedConstructor } from "../schema/definition.js";
import { Tally } from "../stream/bad-records.js";
import { namedFormat } from "../stream/formats.js";
import { eachRecord } from "../stream/read-records.js";
import { RecordReader } from "../stream/record-reader.js";
import { fileChunks } from "../stream/source.js";
import { withWholeFloats } from "./whole-floats.js";

export interface SampleFile {
  readonly path: string;
  readonly holdsRecords: boolean;
  readonly options: LoadOptions;
}

/** A document, or one record. */
export interface Found {
  readonly tree: unknown;
  readonly backend: Backend;
  /** The tree with its whole floats marked, which costs a second parse. Only until the next record is read. */
  exactTree(): unknown;
  /** Throws unless the class loads it. */
  tryOn(Class: VersionedConstructor): void;
}

const HIDE_WHOLE_FLOATS = ["json", "toml"];

/** A pipe can be read only once. */
export function canReadAgain({ path }: SampleFile): boolean {
  return statSync(path, { throwIfNoEntry: false })?.isFile() === true;
}

class SampleReader extends RecordReader {
  override parse(bytes: Uint8Array | undefined, backend: Backend): Found {
    const tree = super.parse(bytes, backend);
    const parse = (edited: Uint8Array): unknown => super.parse(edited, backend);
    return {
      tree,
      backend,
      exactTree: () => (bytes && HIDE_WHOLE_FLOATS.includes(backend.name) ? withWholeFloats(tree, bytes, parse) : tree),
      tryOn: (Class) => readDocument([Class], tree, this.context.options),
    };
  }
}

async function readWhole(file: SampleFile): Promise<Found> {
  const { path, options } = file;
  const backend = await backendOf(path, options.backend).load();
  const { tree, origin } = await readTree([], path, options);
  const bytes = HIDE_WHOLE_FLOATS.includes(backend.name) && canReadAgain(file) ? await readFile(path) : undefined;
  const parse = (edited: Uint8Array): unknown => backend.decode(edited, decodeContext([], options, path));
  return {
    tree,
    backend,
    exactTree: () => (bytes ? withWholeFloats(tree, bytes, parse) : tree),
    tryOn: (Class) => readDocument([Class], tree, options, origin),
  };
}

/** What `visit` throws for a record gets that record's line. */
export async function visitSamples(file: SampleFile, visit: (found: Found) => void): Promise<void> {
  const { path, options } = file;
  if (!file.holdsRecords) return visit(await readWhole(file));
  const tally = new Tally(options, path);
  const reader = new SampleReader([], options, tally);
  const format = namedFormat(options, path);
  const records = eachRecord(fileChunks(path), path, format, reader, tally, (found) => visit(found as Found));
  while (!(await records.next()).done);
}
