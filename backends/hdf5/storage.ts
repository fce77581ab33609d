import type { Library } from "./library.js";
import { checkTextHeap } from "./text-heap.js";

/** The bytes of one file. The library reaches nothing else, so no link or setting in a file can read another. */
export interface Storage {
  readonly size: number;
  /** Fills `target`, which ends within `size`. */
  read(target: Uint8Array, position: number): void;
  write(bytes: Uint8Array, position: number): void;
  resize(size: number): void;
}

export class MemoryStorage implements Storage {
  size: number;

  constructor(private room: Uint8Array = new Uint8Array(0)) {
    this.size = room.length;
  }

  get bytes(): Uint8Array {
    return this.room.subarray(0, this.size);
  }

  read(target: Uint8Array, position: number): void {
    target.set(this.room.subarray(position, position + target.length));
  }

  write(bytes: Uint8Array, position: number): void {
    this.resize(Math.max(this.size, position + bytes.length));
    this.room.set(bytes, position);
  }

  resize(size: number): void {
    if (size > this.room.length) {
      const { bytes } = this;
      this.room = new Uint8Array(Math.max(size, 2 * this.room.length));
      this.room.set(bytes);
    }
    this.size = size;
  }
}

const PAGE_BYTES = 2 ** 14;
const MOST_PAGES = 16;

/** Serves short reads from whole pages, for the time that a file is open. Its metadata takes many, of a few bytes each. */
export function readingAhead(storage: Storage): Storage {
  const pages = new Map<number, Uint8Array>();
  const pageAt = (start: number): Uint8Array => {
    let page = pages.get(start);
    if (page) return page;
    if (pages.size === MOST_PAGES) pages.clear();
    page = new Uint8Array(Math.min(PAGE_BYTES, storage.size - start));
    storage.read(page, start);
    pages.set(start, page);
    return page;
  };
  const refuse = (): never => {
    throw new Error("it is open for reading only");
  };
  return {
    size: storage.size,
    read(target, position): void {
      const offset = position % PAGE_BYTES;
      if (offset + target.length > PAGE_BYTES || position + target.length > storage.size)
        storage.read(target, position);
      else target.set(pageAt(position - offset).subarray(offset, offset + target.length));
    },
    write: refuse,
    resize: refuse,
  };
}

/** Asked before each read or write of the library's memory. True means that the transfer has been seen to. */
export type Intercept = (pointer: number, length: number, position: number) => boolean;

let mounted = 0;

/** Shows storage to the library as a file in its virtual file system, and returns that file's name. */
export function mount({ FS }: Library, storage: Storage, intercept: Intercept): string {
  const name = `/tmp/hashpin-${++mounted}-${Math.random().toString(36).slice(2)}`;
  FS.writeFile(name, new Uint8Array(0));
  const { node } = FS.lookupPath(name);
  const { getattr } = node.node_ops;
  const view = (heap: Int8Array, offset: number, length: number): Uint8Array =>
    new Uint8Array(heap.buffer, offset, length);
  Object.assign(node, {
    node_ops: {
      getattr: (): object => ({ ...getattr(node), size: storage.size }),
      setattr(_node: unknown, { size }: { size?: number }): void {
        if (size !== undefined) storage.resize(size);
      },
    },
    stream_ops: {
      llseek: (stream: { position: number }, offset: number, whence: number): number =>
        offset + [0, stream.position, storage.size][whence],
      read(_stream: unknown, heap: Int8Array, offset: number, wanted: number, position: number): number {
        const length = Math.max(Math.min(wanted, storage.size - position), 0);
        if (intercept(offset, length, position)) return length;
        const target = view(heap, offset, length);
        storage.read(target, position);
        checkTextHeap(storage, target, position);
        return length;
      },
      write(_stream: unknown, heap: Int8Array, offset: number, length: number, position: number): number {
        if (!intercept(offset, length, position)) storage.write(view(heap, offset, length), position);
        return length;
      },
    },
  });
  return name;
}
