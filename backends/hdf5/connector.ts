// h5wasm binds a small part of HDF5, and its build drops the rest of the C API. Yet every call of that API ends in the
// "native connector", a table of functions whose layout is public (H5VLconnector.h), and that table is whole. So a
// bound call can serve as a carrier: on its way through the table it is given other arguments, or another function.
import type { Library } from "./library.js";

/** Pointers and C ints are numbers. Ids are bigints. */
type Argument = number | bigint;
type Callback = (...given: Argument[]) => number;

export interface FunctionTable {
  get(index: number): Callback;
  set(index: number, callback: Callback): void;
}

declare const WebAssembly: {
  Module: new (code: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: { f: Callback } };
};

/** The offset of each callback in `H5VL_class_t`, and its parameters: `p` takes 32 bits and `i` is an id. */
const SLOTS = {
  createAttribute: [76, "pppiiiiip"],
  openAttribute: [80, "pppiip"],
  readAttribute: [84, "pipip"],
  writeAttribute: [88, "pipip"],
  askAttribute: [92, "ppip"],
  actOnAttribute: [96, "pppip"],
  closeAttribute: [104, "pip"],
  createDataset: [108, "pppiiiiiip"],
  writeDataset: [120, "pppppipp"],
  askDataset: [124, "ppip"],
  actOnChunks: [132, "ppip"],
  closeDataset: [136, "pip"],
  nameDatatype: [140, "pppiiiiip"],
  askDatatype: [148, "ppip"],
  closeDatatype: [160, "pip"],
  actOnFile: [176, "ppip"],
  askFile: [180, "ppip"],
  closeGroup: [208, "pip"],
  createLink: [212, "pppiiip"],
  actOnLink: [228, "pppip"],
  openObject: [236, "pppip"],
} as const;

export type Slot = keyof typeof SLOTS;

const CONNECTOR_VERSION = 3;
const NAME = "native\0";

/** A JavaScript function as one that the table takes: a module that imports it and exports it again. */
function toWasm(parameters: string, callback: Callback): Callback {
  const [i32, i64] = [0x7f, 0x7e];
  const type = [1, 0x60, parameters.length, ...Array.from(parameters, (kind) => (kind === "i" ? i64 : i32)), 1, i32];
  const sections = [1, type.length, ...type, 2, 7, 1, 1, 101, 1, 102, 0, 0, 7, 5, 1, 1, 102, 0, 0];
  const module = new WebAssembly.Module(Uint8Array.of(0, 97, 115, 109, 1, 0, 0, 0, ...sections));
  return new WebAssembly.Instance(module, { e: { f: callback } }).exports.f;
}

let classAddress: number | undefined;

function findClass({ HEAPU8: heap }: Library): number {
  const words = new Uint32Array(heap.buffer);
  for (let at = 0; at < words.length; at++) {
    if (words[at] !== CONNECTOR_VERSION || words[at + 1] !== 0) continue;
    if (String.fromCharCode(...heap.subarray(words[at + 2], words[at + 2] + NAME.length)) === NAME) return 4 * at;
  }
  throw new Error("it has no native connector");
}

export class CallFailed extends Error {}

export class Connector {
  private readonly slots = new Map<Slot, { index: number; native: Callback; detour: Callback; handler?: Callback }>();

  constructor(
    private readonly library: Library,
    private readonly table: FunctionTable,
  ) {}

  /** The library's memory as it is now. */
  get memory(): DataView {
    return new DataView(this.library.HEAPU8.buffer);
  }

  /** Calls the library's own callback. Only for use within `divert`, where the library has a context for it. */
  call(slot: Slot, ...given: Argument[]): number {
    const result = this.attempt(slot, ...given);
    if (result === -1) throw new CallFailed(`${slot} failed`);
    return result;
  }

  /** Like `call`, but a failure is the result -1. */
  attempt(slot: Slot, ...given: Argument[]): number {
    return this.slot(slot).native(...given);
  }

  /** Runs `carrier` with `handlers` in the place of callbacks. What a handler itself calls is not diverted. */
  divert<T>(handlers: Partial<Record<Slot, Callback>>, carrier: () => T): T {
    const diverted = Object.entries(handlers).map(([name, handler]) => ({ slot: this.slot(name as Slot), handler }));
    const restore = (): void => {
      for (const { slot } of diverted) this.table.set(slot.index, slot.native);
    };
    const install = (): void => {
      for (const { slot, handler } of diverted) {
        this.table.set(slot.index, slot.detour);
        slot.handler = (...given): number => {
          restore();
          const result = handler(...given);
          install();
          return result;
        };
      }
    };
    install();
    try {
      return carrier();
    } finally {
      restore();
    }
  }

  private slot(name: Slot): { index: number; native: Callback; detour: Callback; handler?: Callback } {
    let slot = this.slots.get(name);
    if (!slot) {
      const [offset, parameters] = SLOTS[name];
      classAddress ??= findClass(this.library);
      const index = this.memory.getUint32(classAddress + offset, true);
      const detour = toWasm(parameters, (...given) => (this.slot(name).handler as Callback)(...given));
      slot = { index, native: this.table.get(index), detour };
      this.slots.set(name, slot);
    }
    return slot;
  }
}
