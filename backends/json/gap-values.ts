import type { Tree } from "hashpin/backend";
import { CLOSE_LIST, COMMA, OPEN_LIST } from "./bytes.js";

/** Reads the bytes of a whole JSON text exactly, or throws. */
export type Parse = (bytes: Uint8Array) => Tree;

/** Small enough that the text of a batch is collected young, and its buffer stays in the cache. */
const BATCH_BYTES = 2 ** 15;

/** The values that are cut from one gap. They are parsed in batches, each as the text of a list. */
export class GapValues {
  private readonly batches: Tree[][] = [];
  private view = new DataView(new ArrayBuffer(256));
  private length = 0;
  private count = 0;

  constructor(private readonly parse: Parse) {}

  add(source: DataView, start: number, end: number): void {
    const needed = this.length + end - start + 2;
    if (needed > this.view.byteLength) {
      const larger = new Uint8Array(needed + Math.min(needed, BATCH_BYTES));
      larger.set(new Uint8Array(this.view.buffer));
      this.view = new DataView(larger.buffer);
    }
    const { view } = this;
    let at = this.length;
    let from = start;
    view.setUint8(at++, COMMA);
    for (; from + 4 <= end; from += 4, at += 4) view.setInt32(at, source.getInt32(from, true), true);
    while (from < end) view.setUint8(at++, source.getUint8(from++));
    this.length = at;
    this.count++;
    if (at >= BATCH_BYTES) this.flush();
  }

  all(): Tree[] {
    if (this.count > 0) this.flush();
    return concatenate(this.batches);
  }

  private flush(): void {
    this.view.setUint8(0, OPEN_LIST);
    this.view.setUint8(this.length, CLOSE_LIST);
    const values = this.parse(new Uint8Array(this.view.buffer, 0, this.length + 1));
    if (!Array.isArray(values) || values.length !== this.count) throw new SyntaxError("not one value a row");
    this.batches.push(values);
    this.length = this.count = 0;
  }
}

/** `concat` keeps floats unboxed, where `flat` would not. It takes only so many arguments. */
function concatenate(lists: Tree[][]): Tree[] {
  const [first, ...rest] = lists.length > 4096 ? [lists.slice(0, 2048), lists.slice(2048)].map(concatenate) : lists;
  return first.concat(...rest);
}
