import { BackendError, type DecodeContext, pastLimit } from "hashpin/backend";
import { H5File } from "./file.js";
import type { Runtime } from "./library.js";
import { MemoryStorage, readingAhead, type Storage } from "./storage.js";

/** Where a document is kept. */
export interface Place {
  /** The same for every way to reach one file. */
  readonly identity: string;
  /** Lends the document's bytes, as they were when the place was made, or throws. */
  withStorage<T>(task: (storage: Storage) => T, isSame?: (left: T, right: T) => boolean): T;
  /** Whether the bytes are no longer those that the place was made with. */
  hasChanged(): boolean;
  /** Throws what `withStorage` would if they are not. */
  checkUnchanged(): void;
  /** A recording was running then, and `withStorage` lends the file as that has left it since. */
  readonly isLive?: boolean;
  /** The file that an external link names. */
  neighbour(name: string): Place;
}

export function inMemory(bytes: Uint8Array): Place {
  return {
    identity: "",
    hasChanged: () => false,
    checkUnchanged(): void {},
    withStorage: (task) => task(new MemoryStorage(bytes)),
    neighbour(name): never {
      throw new BackendError(`a link leads to the file ${JSON.stringify(name)}, which only load can follow.`);
    },
  };
}

/** What a list element costs in memory, about. */
const CELL_BYTES = 32;

/** A file that is being read. It is open only during `use`, so lazy arrays hold no handle. */
export class Document {
  private file: H5File | undefined;
  private storedBytes = 0;
  private memoryBytes = 0;

  constructor(
    readonly runtime: Runtime,
    public place: Place,
    readonly context: Pick<DecodeContext, "options" | "limits">,
  ) {}

  /** `isSame` is for a result that a running recording cannot change. */
  use<T>(task: (file: H5File) => T, isSame?: (left: T, right: T) => boolean): T {
    if (this.file) return task(this.file);
    const { storedBytes, memoryBytes } = this;
    const attempt = (storage: Storage): T => {
      Object.assign(this, { storedBytes, memoryBytes });
      // Beside a recording, each byte that is read is one more that must not change meanwhile.
      this.file = new H5File(this.runtime, this.place.isLive ? storage : readingAhead(storage), "read");
      return this.file.closeAfter(task);
    };
    try {
      return this.place.withStorage((storage) => this.runtime.persist(() => attempt(storage)), isSame);
    } finally {
      this.file = undefined;
    }
  }

  /** Lends the bytes, without opening them in the library. */
  withBytes<T>(task: (storage: Storage) => T): T {
    return this.file ? task(this.file.storage) : this.place.withStorage(task);
  }

  /** Runs a task during which this document uses the open file of another one of the same place. */
  sharing<T>(other: Document, task: () => T): T {
    this.file = other.file;
    try {
      return task();
    } finally {
      this.file = undefined;
    }
  }

  /** Refuses to read more than the file itself holds, by compression or by a false length, past the limit. */
  allow(storedBytes: number, memoryBytes = storedBytes): void {
    const { limits } = this.context;
    if (memoryBytes <= limits.arrayBytes || storedBytes <= this.withBytes(({ size }) => size)) return;
    throw pastLimit("arrayBytes", limits, `arrays expand to ${memoryBytes} bytes`);
  }

  /** Like `allow`, for data that the load itself keeps, and that therefore adds up. */
  readonly spend = (storedBytes: number, cells = 0): void => {
    this.storedBytes += storedBytes;
    this.memoryBytes += Math.max(storedBytes, cells * CELL_BYTES);
    this.allow(this.storedBytes, this.memoryBytes);
  };
}
