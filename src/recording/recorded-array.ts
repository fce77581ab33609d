import type { H5File } from "../../backends/hdf5/file.js";
import type { Metadata } from "../../backends/hdf5/library.js";
import { ArrayOrigin, datasetSource, editsOf, readElements } from "../../backends/hdf5/read-data.js";
import { countsOf, whole } from "../../backends/hdf5/slabs.js";
import { arrayContent } from "../../backends/hdf5/write-data.js";
import { elementsToBytes } from "../array/bytes.js";
import { DTYPES, type DType, type TypedArray } from "../array/dtype.js";
import { type ArraySource, NDArray } from "../array/ndarray.js";
import { copySpans, elementCount, type Span } from "../array/ranges.js";
import { BackendError } from "../base/errors.js";
import { checkShape } from "../schema/array-type.js";
import { Walk } from "../schema/walk.js";
import type { Binding } from "./binding.js";
import { rewrite } from "./updates.js";

/** Small rows are gathered up to this size, because each write costs a whole chunk. */
const GATHERED_BYTES = 2 ** 20;
/** A larger copy of `data` is not kept to see whether it is edited. */
const LARGEST_WATCHED_BYTES = 2 ** 20;

const bytesOf = (data: TypedArray): Buffer => Buffer.from(data.buffer, data.byteOffset, data.byteLength);

/** An array whose elements are in the file of a recording, and whose edits go there. */
export class RecordedArray implements ArraySource {
  readonly dtype: DType;
  shape: readonly number[];
  /** Rows that have been appended but not yet written. */
  private gathered: { data: TypedArray; count: number }[] = [];
  private gatheredBytes = 0;
  private loan: { data: TypedArray; original: Buffer } | undefined;

  constructor(
    private readonly binding: Binding,
    { dtype, shape }: NDArray,
    readonly appendAxis: number,
  ) {
    this.dtype = dtype;
    this.shape = shape;
  }

  get live(): this {
    return this;
  }

  get origin(): { file: H5File; path: string } {
    return { file: this.binding.session.file, path: this.binding.path };
  }

  read(spans: readonly Span[]): TypedArray {
    const { session, path } = this.binding;
    const { finished } = session;
    this.binding.checkCurrent();
    const metadataIn = ({ library, id }: H5File): Metadata => library.get_dataset_metadata(id, path);
    if (finished)
      return finished.use((file) =>
        datasetSource(new ArrayOrigin(finished, path, metadataIn(file), editsOf(file, path)), this.dtype).read(spans),
      );
    session.checkOpen();
    session.settle(path);
    return readElements(session.file, path, metadataIn(session.file), this.dtype, spans);
  }

  append(rows: NDArray): void {
    const { session, path } = this.binding;
    const { data, shape } = rows;
    const count = shape[this.appendAxis];
    const { spec } = this.binding.type;
    const walk = new Walk();
    walk.keys.push(...this.binding.keys);
    const grown = this.shape.with(this.appendAxis, this.shape[this.appendAxis] + count);
    if (spec.kind === "ndarray") checkShape(spec, grown, walk);
    walk.throwIssues();
    this.check(data, (copy) => {
      const blocks = [copy, rows].map((block) => ({ data: block.data, count: block.shape[this.appendAxis] }));
      return concatenate(blocks, shape, this.appendAxis, this.dtype);
    });
    this.shape = Object.freeze(grown);
    this.gatheredBytes += data.byteLength;
    const isFull = this.gatheredBytes >= GATHERED_BYTES;
    // The caller may fill its buffer again before a deferred write.
    this.gathered.push({ data: isFull ? data : data.slice(), count });
    session.deferred.set(path, this.writeGathered);
    if (isFull) session.settle(path);
    session.edited();
  }

  write(spans: readonly Span[], data: TypedArray): void {
    const { session, path } = this.binding;
    this.check(data, (copy) => {
      copySpans("write", copy.data, this.shape, spans, data);
      return copy;
    });
    const content = arrayContent(new NDArray(data, countsOf(spans), this.dtype));
    session.settle(path);
    session.run(() => rewrite(session.file, path, this.shape, [...spans], content));
    session.edited();
  }

  lent(data: TypedArray): void {
    this.checkLoan();
    if (data.byteLength > LARGEST_WATCHED_BYTES || this.binding.session.finished) return;
    this.loan = { data, original: Buffer.from(bytesOf(data)) };
    this.binding.session.watchers.add(this.checkLoan);
  }

  private readonly checkLoan = (): void => {
    if (!this.loan || this.loan.original.equals(bytesOf(this.loan.data))) return;
    this.loan = undefined;
    throw new BackendError("data is a copy in a recording, so the edit made to it is not in the file. Use setSlice.", {
      path: this.binding.place,
    });
  };

  /** Refuses elements that the dtype cannot store, and an edit that a `check` on the array or around it refuses. */
  private check(data: TypedArray, edit: (copy: NDArray) => NDArray): void {
    this.binding.checkEditable();
    elementsToBytes(data, this.dtype);
    this.binding.checkRules(() => edit((this.binding.value as NDArray).slice()));
  }

  private readonly writeGathered = (): void => {
    const { gathered, appendAxis, shape, dtype } = this;
    this.gathered = [];
    this.gatheredBytes = 0;
    const rows = concatenate(gathered, shape, appendAxis, dtype);
    const count = rows.shape[appendAxis];
    const spans = whole(shape).with(appendAxis, { start: shape[appendAxis] - count, count, step: 1 });
    rewrite(this.binding.session.file, this.binding.path, shape, spans, arrayContent(rows));
  };
}

/** Joins blocks of `count` rows along an axis. `shape` gives the lengths of the other axes. */
function concatenate(
  blocks: readonly { data: TypedArray; count: number }[],
  shape: readonly number[],
  axis: number,
  dtype: DType,
): NDArray {
  const joined = shape.with(
    axis,
    blocks.reduce((total, { count }) => total + count, 0),
  );
  if (blocks.length === 1) return new NDArray(blocks[0].data, joined, dtype);
  const all = new DTYPES[dtype].Data(elementCount(joined) * DTYPES[dtype].parts);
  const spans = whole(joined);
  let start = 0;
  for (const { data, count } of blocks) {
    spans[axis] = { start, count, step: 1 };
    copySpans("write", all, joined, spans, data);
    start += count;
  }
  return new NDArray(all, joined, dtype);
}
