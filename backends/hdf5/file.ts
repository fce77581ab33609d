import { BackendError, HashpinError, type Span } from "hashpin/backend";
import type { Library, Runtime } from "./library.js";
import { type Intercept, mount, type Storage } from "./storage.js";
import { isOpenForReaders } from "./superblock.js";

const MODES = { read: 0, update: 1, create: 2 };
const BESIDE_A_WRITER = 0x40;

/** The library's reasons that have another cause than damage, as a rule. */
const KNOWN_CAUSES = [
  ["file is already open for write", "another program has the file open for writing. If it has ended, run: h5clear -s"],
  [
    "global heap size is too small",
    "its texts are in a heap of under 4,096 bytes, which some programs write and this HDF5 library refuses. Rewrite it with h5repack of HDF5 1.10, or if that fails too, restore it from a copy.",
  ],
  [
    "unable to modify constant message",
    "the program that wrote the loaded file marked a part of it as constant, and this save would change that part. Rewrite the file with h5repack, and load it again.",
  ],
] as const;

/** The count, start and step of a selection, as the library takes them. A scalar has none. */
export function hyperslab(spans: readonly Span[]): [bigint[] | null, bigint[] | null, bigint[] | null] {
  const each = (part: keyof Span): bigint[] => spans.map((span) => BigInt(span[part]));
  return spans.length > 0 ? [each("count"), each("start"), each("step")] : [null, null, null];
}

/** The innermost reason in the library's dump of its error stack. */
function reasonOf(error: unknown): string {
  const text = String((error as Partial<Error> | undefined)?.message ?? error);
  const reason = [...text.matchAll(/#\d+: .*? in \w+\(\): (.*)/g)].at(-1)?.[1] ?? text.split("\n")[0];
  return reason.replace(/[:.,] .*|\.$/, "").slice(0, 100);
}

/** An open file, with an instance of the library to itself, or with that of a host, so that they can share ids. */
export class H5File {
  readonly runtime: Runtime;
  readonly library: Library;
  private readonly host: H5File | undefined;
  readonly id: bigint;
  private readonly name: string;
  private intercept: Intercept | undefined;
  private state: "open" | "broken" | "closed" = "open";

  /** `tracksOrder` says whether the root of a new file remembers the order of its members. */
  constructor(
    from: Runtime | H5File,
    readonly storage: Storage,
    private readonly mode: keyof typeof MODES,
    tracksOrder = false,
  ) {
    this.host = from instanceof H5File ? from : undefined;
    this.runtime = from instanceof H5File ? from.runtime : from;
    const library = this.host?.library ?? this.runtime.acquire();
    this.library = library;
    this.name = mount(library, storage, (...transfer) => this.intercept?.(...transfer) ?? false);
    // The format of HDF5 1.8 has checksums and large attributes, but not the in-use flag that a killed writer leaves set.
    const version = mode === "read" ? -1 : library.H5F_LIBVER_V18;
    const newest = mode === "update" ? library.H5F_LIBVER_LATEST : version;
    const flags = (): number => (mode === "read" && isOpenForReaders(storage) ? BESIDE_A_WRITER : MODES[mode]);
    const open = (): bigint => library.open(this.name, flags(), tracksOrder, version, newest);
    try {
      this.id = this.guarded(open);
    } catch (error) {
      this.abandon();
      throw error;
    }
  }

  /** Whether an error has left the library in a state that nothing more should be written from. */
  get isBroken(): boolean {
    return this.state === "broken";
  }

  /** Runs library calls. Whatever they throw becomes a `HashpinError`, or stays the file system's own error. */
  run<T>(task: () => T): T {
    try {
      return task();
    } catch (cause) {
      if (cause instanceof HashpinError) throw cause;
      this.state = "broken";
      if ("syscall" in Object(cause)) throw cause;
      const reason = reasonOf(cause);
      const known = KNOWN_CAUSES.find(([start]) => reason.startsWith(start));
      if (known) throw new BackendError(known[1], { cause });
      throw new BackendError(
        this.mode === "read"
          ? `the file is damaged or is not HDF5 (${reason}), so restore it from a copy.`
          : `the HDF5 library cannot write this (${reason}).`,
        { cause },
      );
    }
  }

  /** Like `run`, for calls that interpret stored bytes. `extraBytes` is what they may have to decompress. */
  guarded<T>(task: () => T, extraBytes = 0): T {
    // Interrupting a recording, which a mere pause of the process can cause, would end it.
    if (this.mode !== "read" || this.host) return this.run(task);
    return this.run(() => this.runtime.guard(this.storage.size + extraBytes, task));
  }

  /**
   * Runs a call that may move `length` bytes between `pointer` and the file in one piece. If it comes to that, the bytes
   * stay where they are, and their position in the file is returned: moving them oneself saves a copy.
   */
  locate(pointer: number, length: number, call: () => void): number | undefined {
    let found: number | undefined;
    this.intercept = (from, count, position): boolean => {
      const isIt = from === pointer && count === length;
      if (isIt) found = position;
      return isIt;
    };
    try {
      call();
      return found;
    } finally {
      this.intercept = undefined;
    }
  }

  /** Runs a task and closes the file, whatever happens. */
  closeAfter<T>(task: (file: H5File) => T): T {
    try {
      return task(this);
    } finally {
      this.close();
    }
  }

  /** Gives the file up with no further write. */
  abandon(): void {
    this.state = "broken";
    this.close();
  }

  close(): void {
    if (this.state === "closed") return;
    try {
      if (this.state === "open") this.run(() => this.library.close_file(this.id));
    } finally {
      this.library.FS.unlink(this.name);
      if (!this.host) this.runtime.release(this.library, this.state === "open");
      else if (this.state === "broken") this.host.state = "broken";
      this.state = "closed";
    }
  }
}
