// Parts as plain values that Yjs stores exactly. A scalar is itself, and anything else is a list that starts with a tag.

import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { hasAttrs } from "../../array/attrs.js";
import { bytesToElements, elementsToBytes } from "../../array/bytes.js";
import type { DType } from "../../array/dtype.js";
import { NDArray } from "../../array/ndarray.js";
import { isBytes } from "../../base/brands.js";
import { encodeUtf8 } from "../../base/encodings.js";
import { BackendError, invalid } from "../../base/errors.js";
import { compareText, isObject } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { isWellFormed } from "../../base/unicode.js";
import { arrayFromJson, arrayToJson } from "../../tree/array-json.js";
import { pastLimit, resolveLimits } from "../../tree/limits.js";
import { numberToText } from "../../tree/scalar-text.js";
import type { Group, Part } from "./parts.js";

type Entries = [key: string, value: Packed][];

export type Packed =
  | null
  | boolean
  | number
  | string
  | ["bigint", digits: string]
  | ["ndarray", dtype: DType, shape: number[], bytes: Uint8Array]
  | ["annotated", arrayJson: string]
  | ["list", items: Packed[]]
  | ["object", entries: Entries]
  | ["instance", entries: Entries, name: string | null, version: number];

/** In an order that every peer agrees on. */
export function sortedFields({ fields }: Group): [string, Part][] {
  return [...fields].sort(([left], [right]) => compareText(left, right));
}

function packLeaf(value: unknown): Packed {
  if (typeof value === "bigint") return ["bigint", String(value)];
  if (value instanceof NDArray && hasAttrs(value)) return ["annotated", JSON.stringify(arrayToJson(value))];
  if (value instanceof NDArray)
    return ["ndarray", value.dtype, [...value.shape], elementsToBytes(value.data, value.dtype)];
  if (value === null || typeof value === "boolean" || typeof value === "number") return value;
  // Yjs sends text as UTF-8, so the other peers would get something else in place of a lone surrogate.
  if (typeof value === "string" && isWellFormed(value)) return value;
  throw invalid(`found ${show(value)}, which cannot be stored`);
}

export function pack(part: Part): Packed {
  if (part.kind === "leaf") return packLeaf(part.value);
  if (part.kind === "list") return ["list", part.items.map(pack)];
  const entries: Entries = sortedFields(part).map(([key, field]) => [key, pack(field)]);
  const { envelope } = part;
  return envelope ? ["instance", entries, envelope.object ?? null, envelope.version] : ["object", entries];
}

function reserve(bytes: number): void {
  const limits = resolveLimits(undefined);
  if (bytes > limits.arrayBytes) throw pastLimit("arrayBytes", limits, `an array expands to ${bytes} bytes`);
}

export function unpack(packed: Packed): Part {
  if (!isObject(packed)) return { kind: "leaf", value: packed };
  switch (packed[0]) {
    case "bigint":
      return { kind: "leaf", value: BigInt(packed[1]) };
    case "ndarray":
      return { kind: "leaf", value: new NDArray(bytesToElements(packed[3], packed[1]), packed[2], packed[1]) };
    case "annotated":
      return { kind: "leaf", value: arrayFromJson(JSON.parse(packed[1]), reserve) };
    case "list":
      return { kind: "list", items: packed[1].map(unpack) };
    case "object":
    case "instance":
      return {
        kind: "group",
        fields: new Map(packed[1].map(([key, field]) => [key, unpack(field)])),
        envelope: packed[0] === "instance" ? { object: packed[2] ?? undefined, version: packed[3] } : undefined,
      };
    default:
      throw new BackendError(
        `the Yjs document holds ${show(packed)} that hashpin did not write. Edit it only through a LiveDocument.`,
      );
  }
}

/** Text that is equal exactly for equal packed values. */
export function spell(packed: unknown): string {
  if (Array.isArray(packed)) return `[${packed.map(spell)}]`;
  if (isBytes(packed)) return `#${bytesToHex(sha256(packed))}`;
  return typeof packed === "number" ? numberToText(packed) : JSON.stringify(packed);
}

/** 128 bits, in hex. */
export function digest(packed: unknown): string {
  return bytesToHex(sha256(encodeUtf8(spell(packed))).subarray(0, 16));
}
