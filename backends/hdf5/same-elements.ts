import type { TypedArray } from "hashpin/backend";

export function sameScalar(left: unknown, right: unknown): boolean {
  if (typeof left !== "bigint" && typeof right !== "bigint") return Object.is(left, right);
  // An integer past 63 bits reaches a backend as text.
  const digits = (cell: unknown): string => String(Number.isInteger(cell) ? BigInt(cell as number) : cell);
  return digits(left) === digits(right);
}

export function sameElements(left: TypedArray, right: TypedArray): boolean {
  for (let index = 0; index < left.length; index++)
    if (!Object.is(left[index], right[index]) && !sameScalar(left[index], right[index])) return false;
  return left.length === right.length;
}
