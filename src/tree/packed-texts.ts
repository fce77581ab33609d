import { decodeExactly } from "../base/encodings.js";
import type { Column } from "./table.js";

/** The texts of a column in less room: row i is `distinct[codes[i]]`, or part i of ASCII bytes split at zeros. */
export type PackedTexts = { rows: number } & ({ distinct: string[]; codes: Uint8Array } | { joined: Uint8Array });

function textsByCode(distinct: readonly string[], codes: Uint8Array): string[] {
  const texts = new Array<string>(codes.length);
  for (let row = 0; row < codes.length; row++) texts[row] = distinct[codes[row]];
  return texts;
}

export function unpacked(packed: PackedTexts): string[] {
  if ("joined" in packed) return (decodeExactly(packed.joined) as string).split("\0");
  return textsByCode(packed.distinct, packed.codes);
}

/** A column of texts whose `values` are built on first use. */
export function packedColumn(packed: PackedTexts): Column {
  let values: string[] | undefined;
  return {
    kind: "str",
    packed,
    get values(): string[] {
      values ??= unpacked(packed);
      return values;
    },
  };
}
