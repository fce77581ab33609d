import { typedArrayName } from "../base/brands.js";
import { invalid } from "../base/errors.js";
import { ARRAY_SOURCE } from "../base/marks.js";
import { isObject, isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { originOf, withOrigin } from "../base/sources.js";
import { type Attrs, copyAttrs, hasAttrs } from "./attrs.js";
import { display } from "./display.js";
import { DTYPE_NAMES, DTYPES, type DType, type DTypeData, dtypeOfClass, isDType, type TypedArray } from "./dtype.js";
import { roundToHalf } from "./float16.js";
import { copySpans, elementCount, isShape, type Range, type Span, toSpans } from "./ranges.js";

/** The value of `t.complex()`, and an element of a complex array. */
export interface Complex {
  /** The real part. */
  re: number;
  /** The imaginary part. */
  im: number;
}

/** What `get` returns for a dtype. */
export type Element<D extends DType> = D extends "int64" | "uint64"
  ? bigint
  : D extends "complex64" | "complex128"
    ? Complex
    : number;

/** Where a lazy array's data lives. A backend implements it and passes it to `lazyArray`. */
export interface ArraySource {
  /** The dtype in which `read` gives elements. */
  readonly dtype: DType;
  /** The length of each axis. */
  readonly shape: readonly number[];
  /** The backend's own note of where the data is. An array that is widened on load keeps it. */
  readonly origin?: unknown;
  /** The selected elements, row-major, in a typed array that the caller may keep. */
  read(spans: readonly Span[]): TypedArray;
  /** Makes the array live: edits go to the source, and nothing read is kept. */
  readonly live?: {
    /** The axis that `append` makes longer. */
    readonly appendAxis: number;
    /** `rows` has the array's dtype and rank. The source's `shape` grows. */
    append(rows: NDArray): void;
    /** Overwrites the selected elements with `data`, which is row-major. */
    write(spans: readonly Span[], data: TypedArray): void;
    /** Told of each copy that `data` hands out, whose edits would go nowhere. */
    lent?(data: TypedArray): void;
  };
}

const INSPECT: unique symbol = Symbol.for("nodejs.util.inspect.custom");

/**
 * An n-dimensional array: a typed array in row-major order, with a shape and a dtype.
 *
 * @example
 * const image = new NDArray(new Uint16Array([0, 1, 2, 3, 4, 5]), [2, 3]);
 * image.get(1, 2); // 5
 */
export class NDArray<D extends DType = DType, A extends object = object> {
  /** The type of the elements, by NumPy's name. */
  declare readonly dtype: D;
  /** The length of each axis. Asking for it does not read a lazy array. */
  declare readonly shape: readonly number[];
  /** Every element. A lazy array reads them on first use. */
  declare readonly data: DTypeData[D];
  #shape: readonly number[];
  #data: TypedArray | undefined;
  #source: ArraySource | undefined;
  #attrs: object | undefined;
  /** The storage behind `data`, with spare room, once the array has been appended to. */
  #room: TypedArray | undefined;

  // Own and enumerable, so that deep equality in test runners compares the contents.
  static readonly #properties: PropertyDescriptorMap & ThisType<NDArray> = {
    shape: {
      enumerable: true,
      get(): readonly number[] {
        return this.#source?.shape ?? this.#shape;
      },
    },
    data: {
      enumerable: true,
      get(): TypedArray {
        const source = this.#source;
        if (!source) return this.#data as TypedArray;
        const data = source.read(toSpans(source.shape, []));
        if (source.live) source.live.lent?.(data);
        else this.#hold(data, source.shape);
        return data;
      },
    },
  };

  /** Shares `data`. Only float16 values that need rounding are copied. */
  constructor(data: DTypeData[D], shape?: readonly number[], dtype?: D) {
    const natural = dtypeOfClass(typedArrayName(data));
    if (!natural) throw invalid("NDArray: expected a typed array, such as new Float64Array([1, 2])");
    const name: unknown = dtype ?? natural;
    if (!isDType(name)) throw invalid(`NDArray: expected a dtype (${DTYPE_NAMES.join(", ")}), found ${String(name)}`);
    const { Data, parts } = DTYPES[name];
    if (Data !== DTYPES[natural].Data) {
      throw invalid(`NDArray: expected a ${Data.name} for dtype ${name}, found a ${typedArrayName(data)}`);
    }
    const size = shape ?? [data.length / parts];
    if (!isShape(size) || elementCount(size) * parts !== data.length) {
      throw invalid(`NDArray: shape [${size}] does not fit ${data.length / parts} ${name} elements`);
    }
    // A plain view, because a Buffer's own `slice` would share memory.
    let own: TypedArray = data.constructor === Data ? data : new Data(data.buffer, data.byteOffset, data.length);
    if (name === "float16" && (own as Float32Array).some((value) => !Object.is(roundToHalf(value), value))) {
      own = (own as Float32Array).map(roundToHalf);
    }
    this.dtype = name as D;
    this.#data = own;
    this.#shape = Object.freeze([...size]);
    Object.defineProperties(this, NDArray.#properties);
  }

  /** Makes `instanceof` hold for an array from another copy of the package too. */
  static [Symbol.hasInstance](value: unknown): boolean {
    return isObject(value) && ARRAY_SOURCE in value;
  }

  /** @internal Keeps Vue from wrapping it, as `markRaw` does: a proxy cannot reach `#private` state. */
  get __v_skip(): true {
    return true;
  }

  /** @internal */
  get [ARRAY_SOURCE](): ArraySource | undefined {
    return this.#source;
  }

  /** @internal */
  set [ARRAY_SOURCE](source: ArraySource | undefined) {
    this.#source = source;
    this.#data = this.#room = undefined;
  }

  /** Its units, scale, fill value and the like: a plain object, which every format stores with the array. */
  get attrs(): A & Attrs {
    this.#attrs ??= {};
    return this.#attrs as A & Attrs;
  }

  /** Replaces all the attributes. */
  set attrs(attrs: A & Attrs) {
    if (!isPlainObject(attrs)) throw invalid(`NDArray: expected a plain object as attrs, found ${show(attrs)}`);
    this.#attrs = attrs;
  }

  /** An array that shares these elements, with `attrs` as all its attributes. A lazy array stays unread. */
  withAttrs<B extends object>(attrs: B): NDArray<D, B> {
    const array = this.#source ? lazyArray(this.#source) : new NDArray(this.data, this.shape, this.dtype);
    array.attrs = attrs as Attrs;
    return withOrigin(array, originOf(this)) as never;
  }

  /** @internal */
  [INSPECT](depth: number, options: object, inspect?: (value: unknown, options: object) => string): string {
    return display(this, !this.#source, (attrs) => inspect?.(attrs, { ...options, depth }) ?? "{ ... }");
  }

  /** One element. Negative indices count from the end. */
  get(...index: number[]): Element<D> {
    const { shape } = this;
    const fits = (at: number, axis: number): boolean => Number.isInteger(at) && at >= -shape[axis] && at < shape[axis];
    if (index.length !== shape.length || !index.every(fits)) {
      throw invalid(`expected an index inside shape [${shape}], found [${index}]`);
    }
    const place = index.map((at, axis) => (at < 0 ? at + shape[axis] : at));
    const data = this.#source?.read(place.map((start) => ({ start, count: 1, step: 1 }))) ?? this.data;
    const offset = this.#source ? 0 : place.reduce((total, at, axis) => total * shape[axis] + at, 0);
    const complex = DTYPES[this.dtype].parts === 2;
    return (complex ? { re: data[2 * offset], im: data[2 * offset + 1] } : data[offset]) as Element<D>;
  }

  /** A copy of a part, with the same rank and attributes. A lazy array reads only that part. */
  slice(...ranges: Range[]): NDArray<D, A> {
    const spans = toSpans(this.shape, ranges);
    const shape = spans.map((span) => span.count);
    let data = this.#source?.read(spans);
    if (!data) {
      data = this.#allocate(elementCount(shape));
      copySpans("read", this.data, this.shape, spans, data);
    }
    return withAttrsOf(this, new NDArray(data as DTypeData[D], shape, this.dtype)) as NDArray<D, A>;
  }

  /** Overwrites the part that `slice(...ranges)` would give. */
  setSlice(values: NDArray<D> | DTypeData[D], ...ranges: Range[]): void {
    const spans = toSpans(this.shape, ranges);
    const shape = spans.map((span) => span.count);
    const given = this.#sameDType(values);
    const longAxes = (lengths: readonly number[]): string => String(lengths.filter((length) => length !== 1));
    const flat = given.shape.length === 1 && given.shape[0] === elementCount(shape);
    if (!flat && longAxes(given.shape) !== longAxes(shape)) {
      throw invalid(`expected values of shape [${shape}], found [${given.shape}]`);
    }
    const { data } = given;
    if (this.#source?.live) this.#source.live.write(spans, data);
    else copySpans("write", this.data, this.shape, spans, data.buffer === this.data.buffer ? data.slice() : data);
  }

  /** Grows the first axis (in a recording, its append axis) by one row or by several. */
  append(rows: NDArray<D> | DTypeData[D]): void {
    const live = this.#source?.live;
    const axis = live?.appendAxis ?? 0;
    const { shape } = this;
    const given = this.#sameDType(rows);
    const row = shape.filter((_, at) => at !== axis);
    const count =
      given.shape.length === shape.length && rows instanceof NDArray
        ? given.shape[axis]
        : elementCount(given.shape) / elementCount(row);
    const added = shape.map((length, at) => (at === axis ? count : length));
    const fits = !(rows instanceof NDArray) || [`${added}`, `${row}`].includes(`${given.shape}`);
    if (shape.length === 0 || !fits || !Number.isInteger(count)) {
      throw invalid(`expected whole rows of shape [${row}] to append to shape [${shape}], found [${given.shape}]`);
    }
    if (live) {
      live.append(new NDArray(given.data, added, this.dtype));
      return;
    }
    const { data } = this;
    const length = data.length + given.data.length;
    if (!this.#room || this.#room.length < length) {
      this.#room = this.#allocate(Math.ceil((length * 1.5) / DTYPES[this.dtype].parts));
      this.#room.set(data as never);
    }
    this.#room.set(given.data as never, data.length);
    this.#hold(this.#room.subarray(0, length), [shape[0] + count, ...row]);
  }

  #hold(data: TypedArray, shape: readonly number[]): void {
    this.#data = data;
    this.#shape = Object.freeze([...shape]);
    this.#source = undefined;
  }

  #allocate(elements: number): TypedArray {
    const { Data, parts } = DTYPES[this.dtype];
    return new Data(elements * parts);
  }

  #sameDType(values: NDArray<D> | DTypeData[D]): NDArray<D> {
    const array = values instanceof NDArray ? values : new NDArray(values as DTypeData[D], undefined, this.dtype);
    if (array.dtype !== this.dtype) throw invalid(`expected ${this.dtype} values, found ${array.dtype}`);
    return array as NDArray<D>;
  }
}

/** An array that reads from `source` when it is used: a new one, or `moved`, whose elements are now there. */
export function lazyArray(source: ArraySource, moved?: NDArray): NDArray {
  const array = moved ?? new NDArray(new DTYPES[source.dtype].Data(0), undefined, source.dtype);
  array[ARRAY_SOURCE] = source;
  return withOrigin(array, source.origin);
}

/** Gives `made`, a new array that stands for `original` or a part of it, a copy of its attributes. */
export function withAttrsOf<Made extends NDArray>(original: NDArray, made: Made): Made {
  if (hasAttrs(original)) made.attrs = copyAttrs(original.attrs);
  return made;
}

/** `array` with other attributes, for a backend. If that moves the elements to a new file, `array` follows them too. */
export function standInFor(array: NDArray, attrs: object): NDArray {
  return Object.defineProperty(array.withAttrs(attrs), ARRAY_SOURCE, {
    get: () => array[ARRAY_SOURCE],
    set(source: ArraySource | undefined): void {
      array[ARRAY_SOURCE] = source;
    },
  });
}

/** The source of an array whose data is not in memory. A writer can then move it slice by slice. */
export function sourceOf(array: NDArray): ArraySource | undefined {
  return array[ARRAY_SOURCE];
}
