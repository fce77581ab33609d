import {
  Ambiguous,
  bytesToElements,
  DTYPES,
  type DType,
  elementCount,
  lazyArray,
  NDArray,
  type Tree,
} from "hashpin/backend";
import { readAttrs } from "./attrs.js";
import { nest, toCells } from "./cells.js";
import { dtypeOf, STAND_INS } from "./datatypes.js";
import type { Document } from "./document.js";
import type { FoundAttribute, FoundDataset } from "./found.js";
import { CLASS, type Metadata } from "./library.js";
import { EDITS } from "./names.js";
import { ArrayOrigin, datasetSource, readCells } from "./read-data.js";

/** Who wrote a part of a file: hashpin, whose markers leave no doubt, Python's `versionable`, or anything else. */
export type Author = "hashpin" | "versionable" | "other";

/** The dtypes in which `versionable` stores lists. */
const LIST_DTYPES: readonly DType[] = ["int64", "float64", "bool"];
/** A longer dataset is not read merely because it might be a list. A list field still takes it. */
const LONGEST_GUESSED_LIST = 4096;

function scalarReadings(cell: Tree, metadata: Metadata, author: Author): readonly Tree[] {
  if (cell instanceof Ambiguous) return cell.readings;
  const mayBeBoolean = metadata.size === 1 && (cell === 0 || cell === 1);
  if (!mayBeBoolean) return [cell];
  return author === "hashpin" ? [cell === 1] : [cell, cell === 1];
}

function oneOf(readings: readonly Tree[]): Tree {
  return readings.length > 1 ? new Ambiguous(readings) : readings[0];
}

/** Counts the lists that `nest` makes too, since an axis of length zero hides them from the number of elements. */
function spendOnLists(document: Document, shape: readonly number[], size: number): void {
  const count = elementCount(shape.map((length) => length || 1));
  document.spend(count * size, count);
}

export function readAttribute(document: Document, { metadata, cells, bytes }: FoundAttribute, author: Author): Tree {
  const { shape } = metadata;
  // Layout 1 has a null as no floats.
  if (!shape || (author === "hashpin" && cells.length === 0 && metadata.type === CLASS.float)) return null;
  if (shape.length === 0) return oneOf(scalarReadings(cells[0], metadata, author));
  if (cells.length === 0) spendOnLists(document, shape, 1);
  const readings = [nest(cells, shape)];
  const dtype = dtypeOf(metadata);
  if (bytes && dtype) readings.push(new NDArray(bytesToElements(bytes, dtype), shape, dtype));
  // Fortran, MATLAB and netCDF write a scalar as an array of one.
  if (cells.length === 1 && author === "other") readings.push(...scalarReadings(cells[0], metadata, author));
  return oneOf(readings);
}

/** An array, or for a list field the names of its numbers, which are not read before a field asks for them. */
function arrayOrNames(array: NDArray, names: () => Tree): Ambiguous {
  let list: Tree | undefined;
  const get = (): Tree => {
    list ??= names();
    return list;
  };
  return new Ambiguous(Object.defineProperty([array], 1, { get, enumerable: true }));
}

export function originOfDataset(
  document: Document,
  { path, metadata, attributes, position }: FoundDataset,
): ArrayOrigin {
  const edits = attributes.get(EDITS);
  return new ArrayOrigin(document, path, metadata, edits?.kind === "attribute" ? Number(edits.cells[0]) : 0, position);
}

/** `origin` is for the array, if it is one. */
export function readDataset(document: Document, found: FoundDataset, author: Author, origin: ArrayOrigin): Tree {
  const { path, metadata, standsFor } = found;
  const { shape, size, chunks } = metadata;
  if (!shape) return null;
  const stored = dtypeOf(metadata);
  const count = elementCount(shape);
  const cells = (): Tree[] => {
    spendOnLists(document, shape, size);
    return readCells(document, path, metadata);
  };
  const firstCell = (): readonly Tree[] => scalarReadings(cells()[0], metadata, "other");
  if (!stored) {
    const all = cells();
    return oneOf([nest(all, shape), ...(author === "other" && String(shape) === "1" ? all : [])]);
  }

  const meant = standsFor === "list" ? "bool" : (standsFor as DType);
  const dtype = typeof meant === "string" && STAND_INS[meant] === stored ? meant : stored;
  const source = datasetSource(origin, dtype);
  const array = lazyArray(source);
  if (found.attributes.size > 0) array.attrs = readAttrs(found, document);
  const list = (): Tree => {
    spendOnLists(document, shape, size);
    return toCells(lazyArray(datasetSource(originOfDataset(document, found), dtype)).data, dtype);
  };
  const mayBeList = shape.length === 1 && DTYPES[dtype].parts === 1;
  if (standsFor === "list" && mayBeList) return list();
  if (metadata.enum_type && dtype !== "bool" && count !== 1) return arrayOrNames(array, () => nest(cells(), shape));
  if (author === "hashpin") return array;
  if (author === "other") {
    if (count !== 1 || chunks) return array;
    return oneOf(
      shape.length === 0
        ? [...firstCell(), array]
        : [array, ...firstCell(), ...(metadata.enum_type ? [nest(cells(), shape)] : [])],
    );
  }
  // `versionable` compresses arrays unless told not to, and never lists.
  const isLikelyList = mayBeList && !chunks && count <= LONGEST_GUESSED_LIST && LIST_DTYPES.includes(dtype);
  return isLikelyList ? new Ambiguous([list(), array]) : array;
}
