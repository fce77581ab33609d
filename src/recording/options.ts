/// <reference lib="esnext.disposable" preserve="true" />
import type { CompressionName } from "../backend/options.js";
import type { Warning } from "../base/warnings.js";
import type { Limits } from "../tree/limits.js";

/** How an array of a recording grows. */
export interface ArrayOptions {
  /** The axis that `append` extends. Default 0. */
  appendAxis?: number;
  /** The shape of the blocks in which the array is stored and compressed. Default: whole rows, about 256 KiB. */
  chunks?: readonly number[];
}

/** Options of `resumeRecording`. `compression` and `arrays` apply to the arrays that are new. */
export interface ResumeOptions {
  /** The filter of new arrays. Default `"none"`. */
  compression?: CompressionName | { name: CompressionName; level?: number };
  /** By dotted field path, in which `*` stands for any key or index. */
  arrays?: Readonly<Record<string, ArrayOptions>>;
  /** Milliseconds from an edit to the flush that follows by itself. Default 1,000; `Infinity` leaves it to you. */
  flushInterval?: number;
  /** Changes the bounds on what a document may cost. */
  limits?: Partial<Limits>;
  /** Receives the warnings of the load that a resume begins with. */
  onWarning?: (warning: Warning) => void;
}

/** Options of `createRecording`. */
export interface RecordingOptions extends ResumeOptions {
  /** Replaces a file that exists. */
  overwrite?: boolean;
}

/** @internal */
export interface SessionOptions extends ResumeOptions {
  /** The append axes that a resumed file already has, by HDF5 path. */
  appendAxes?: ReadonlyMap<string, number>;
}

/** An open HDF5 file that follows the edits of a value. */
export interface Recording<T> extends AsyncDisposable {
  /** Edits are validated and written through. One that the file cannot follow throws, and changes nothing. */
  readonly value: T;
  /** Makes every edit so far last through a crash or a power cut. */
  flush(): Promise<void>;
  /** Flushes, and lets other writers have the file. `value` can still be read. */
  close(): Promise<void>;
}
