import { encodeUtf8Into } from "hashpin/backend";
import type { Output } from "./output.js";
import { needsOwnWriter, numberText } from "./spelling.js";

const BATCH = 1024;
/** The longest float, such as -0.0000012345678901234567, and a comma. */
const LONGEST = 26;

/** Writes the next of `floats` at each call. They are spelled in batches, which makes no string for each. */
export function floatWriter(floats: Float64Array, output: Output): () => void {
  const spelled = new Uint8Array(Math.min(floats.length, BATCH) * LONGEST + 1);
  let [row, at] = [0, 0];
  return () => {
    if (row % BATCH === 0) {
      const batch = listOf(floats.subarray(row, row + BATCH));
      const written = encodeUtf8Into(
        needsOwnWriter(batch) ? `[${batch.map(numberText)}]` : JSON.stringify(batch),
        spelled,
      );
      // In place of the closing bracket.
      spelled[written - 1] = 0x2c;
      at = 1;
    }
    row++;
    at = output.untilComma(spelled, at, LONGEST) + 1;
  };
}

/** `Array.from` would box each one. */
function listOf(floats: Float64Array): number[] {
  const list = new Array<number>(floats.length);
  for (let index = 0; index < floats.length; index++) list[index] = floats[index];
  return list;
}
