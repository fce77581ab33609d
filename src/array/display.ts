import { hasAttrs } from "./attrs.js";
import { DTYPES } from "./dtype.js";
import type { NDArray } from "./ndarray.js";

const SHOWN_ELEMENTS = 8;

function elementText({ dtype, data }: NDArray, index: number): string {
  const text = (part: number | bigint): string => (Object.is(part, -0) ? "-0" : String(part));
  if (dtype === "bool") return String(data[index] !== 0);
  if (DTYPES[dtype].parts === 1) return text(data[index]);
  const imaginary = text(data[2 * index + 1]);
  return `${text(data[2 * index])}${imaginary.startsWith("-") ? "" : "+"}${imaginary}i`;
}

function firstElements(array: NDArray): string {
  const count = array.data.length / DTYPES[array.dtype].parts;
  const texts = Array.from({ length: Math.min(count, SHOWN_ELEMENTS) }, (_, index) => elementText(array, index));
  if (count > SHOWN_ELEMENTS) texts.push(`... ${count - SHOWN_ELEMENTS} more`);
  return count === 0 ? "[]" : `[ ${texts.join(", ")} ]`;
}

/** An array as `console.log` shows it. Printing never reads a file. */
export function display(array: NDArray, isLoaded: boolean, inspect: (attrs: object) => string): string {
  const head = `NDArray(${array.dtype}, shape [${array.shape.join(", ")}])`;
  const attrs = hasAttrs(array) ? ` attrs ${inspect(array.attrs)}` : "";
  return `${head} ${isLoaded ? firstElements(array) : "<not loaded>"}${attrs}`;
}
