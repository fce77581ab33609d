// h5wasm cannot describe a boolean, a float16 or a null dataspace, but it can open them. So a tiny file is laid out here,
// after the HDF5 file format specification, with one empty attribute for each. Nor can it give a dataset two filters,
// so another has an empty dataset to take them from.
import { H5File } from "./file.js";
import { GZIP, SHUFFLE } from "./filters.js";
import { CLASS, type Library } from "./library.js";
import { MESSAGE } from "./object-header.js";
import { lastingId, withAttribute, withDataset } from "./operations.js";
import { MemoryStorage } from "./storage.js";
import { checksum } from "./superblock.js";

const number = (value: number, width: number): number[] =>
  Array.from({ length: width }, (_, index) => Math.floor(value / 256 ** index) % 256);
const padded = (bytes: number[]): number[] => [...bytes, ...number(0, -bytes.length & 7)];
const text = (name: string): number[] => [...Array.from(name, (letter) => letter.charCodeAt(0)), 0];

const datatype = (kind: number, flags: number, size: number, ...properties: number[][]): number[] =>
  [[0x10 | kind], number(flags, 3), number(size, 4), ...properties].flat();
const integer = (size: number, isSigned: boolean): number[] =>
  datatype(CLASS.int, isSigned ? 8 : 0, size, number(0, 2), number(8 * size, 2));

/** IEEE 754: the sign is the top bit, and the exponent lies between it and the mantissa. */
function float(size: number, exponent: number): number[] {
  const [sign, mantissa] = [8 * size - 1, 8 * size - 1 - exponent];
  const places = [number(0, 2), number(8 * size, 2), [mantissa, exponent, 0, mantissa]];
  return datatype(CLASS.float, (sign << 8) | 0x20, size, ...places, number(2 ** (exponent - 1) - 1, 4));
}

const TYPES: Readonly<Record<string, number[]>> = {
  bool: datatype(CLASS.enum, 2, 1, integer(1, true), padded(text("FALSE")), padded(text("TRUE")), [0, 1]),
  float16: float(2, 5),
  float32: float(4, 8),
  float64: float(8, 11),
  ...Object.fromEntries(
    [1, 2, 4, 8].flatMap((size) => [
      [`int${8 * size}`, integer(size, true)],
      [`uint${8 * size}`, integer(size, false)],
    ]),
  ),
};
const NULL_SPACE = [2, 0, 0, 2];
const NO_ADDRESS = new Array<number>(8).fill(255);
const SUPERBLOCK_BYTES = 96;

const message = (type: number, body: number[]): number[] =>
  [number(type, 2), number(padded(body).length, 2), number(0, 4), padded(body)].flat();

function templateFile(): Uint8Array {
  const attributes = Object.entries(TYPES).map(([name, type]) => {
    const parts = [text(name), type, NULL_SPACE];
    const lengths = parts.flatMap((part) => number(part.length, 2));
    return message(MESSAGE.attribute, [1, 0, ...lengths, ...parts.flatMap(padded)]);
  });
  return fileOf(attributes);
}

/** A file whose root has these messages. `object` comes right after the superblock. */
function fileOf(members: number[][], object: number[] = []): Uint8Array {
  const messages = [message(MESSAGE.linkInfo, [0, 0, ...NO_ADDRESS, ...NO_ADDRESS]), ...members];
  const rootAt = SUPERBLOCK_BYTES + object.length;
  const body = messages.flat();
  const root = [[1, 0], number(messages.length, 2), number(1, 4), number(body.length, 8), body].flat();
  const settings = [0x89, 72, 68, 70, 13, 10, 26, 10, 0, 0, 0, 0, 0, 8, 8, 0, 4, 0, 16, 0, 0, 0, 0, 0];
  const addresses = [number(0, 8), NO_ADDRESS, number(rootAt + root.length, 8), NO_ADDRESS];
  const rootEntry = [number(0, 8), number(rootAt, 8), number(0, 24)];
  return Uint8Array.from([settings, ...addresses, ...rootEntry, object, root].flat());
}

/** What a dataset with shuffle and gzip is created with. */
export interface Shuffled {
  readonly chunks: readonly number[];
  readonly level: number;
  /** Whether it remembers the order of its attributes. */
  readonly tracksOrder: boolean;
}

/** An object header of version 2, since only that can track order. */
function shuffledDataset({ chunks, level, tracksOrder }: Shuffled, size: number): number[] {
  const [lengthInTwoBytes, orderedAndIndexed, chunked, optional, allocatedAsWritten] = [1, 12, 2, 1, 11];
  const filter = (id: number, setting: number): number[] =>
    [number(id, 2), number(optional, 2), number(1, 2), number(setting, 4)].flat();
  const messages: [number, number[]][] = [
    [MESSAGE.dataspace, [2, chunks.length, 0, 1, ...chunks.flatMap((length) => number(length, 8))]],
    [MESSAGE.datatype, integer(size, false)],
    [MESSAGE.fillValue, [3, allocatedAsWritten]],
    [MESSAGE.filters, [2, 2, ...filter(SHUFFLE, size), ...filter(GZIP, level)]],
    [
      MESSAGE.layout,
      [3, chunked, chunks.length + 1, ...NO_ADDRESS, ...[...chunks, size].flatMap((it) => number(it, 4))],
    ],
  ];
  const body = messages.flatMap(([type, bytes]) =>
    [[type], number(bytes.length, 2), number(0, tracksOrder ? 3 : 1), bytes].flat(),
  );
  const flags = lengthInTwoBytes | (tracksOrder ? orderedAndIndexed : 0);
  const header = [...text("OHDR").slice(0, -1), 2, flags, ...number(body.length, 2), ...body];
  return padded([...header, ...number(checksum(Uint8Array.from(header)), 4)]);
}

/** Lends the id of the creation properties of such a dataset, for elements of `size` bytes. */
export function withShuffle(file: H5File, settings: Shuffled, size: number, task: (creation: bigint) => void): void {
  const link = message(MESSAGE.link, [1, 0, 1, text("d")[0], ...number(SUPERBLOCK_BYTES, 8)]);
  new H5File(file, new MemoryStorage(fileOf([link], shuffledDataset(settings, size))), "read").closeAfter((template) =>
    withDataset(template, "/d", ({ creation }) => task(creation as bigint)),
  );
}

/** A new id for the type of a dtype in `TYPES`, or for the null dataspace. */
export function newId(file: H5File, name: string): bigint {
  const [attribute, part] = name === "null" ? (["bool", "space"] as const) : ([name, "type"] as const);
  return new H5File(file, new MemoryStorage(templateFile()), "read").closeAfter((templates) =>
    withAttribute(templates, "/", attribute, (opened) => lastingId(file.library, opened, part)),
  );
}

const known = new WeakMap<Library, Record<string, bigint>>();

/** Like `newId`, for an id that nobody closes. */
export function sharedId(file: H5File, name: string): bigint {
  const ids = known.get(file.library) ?? {};
  known.set(file.library, ids);
  ids[name] ??= newId(file, name);
  return ids[name];
}
