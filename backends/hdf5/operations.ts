// What HDF5 can do and h5wasm does not bind. Call each inside `file.run`.
import { CallFailed, type Slot } from "./connector.js";
import type { H5File } from "./file.js";
import { type Library, quietly, withMemory } from "./library.js";

/** The library's ids for the datatype, the dataspace and the creation properties of an object. */
export interface Ids {
  type?: bigint;
  space?: bigint;
  creation?: bigint;
}

/** An open attribute or dataset. It and its ids last as long as the task that is given it. */
export interface Opened extends Ids {
  readonly object: number;
  readonly transfer: bigint;
}

const ASK_TYPE = 5;
/** What each question to an object is for. Its answer is at `ANSWER`. */
const QUESTIONS: Readonly<Record<string, Record<number, keyof Ids>>> = {
  askAttribute: { 3: "space", [ASK_TYPE]: "type" },
  askDataset: { 1: "creation", 2: "space", [ASK_TYPE]: "type" },
};
const ANSWER = 8;
const USERS_FILL_VALUE = 2;
const GROUP_KIND = 2;
const ASK_ENCODING = 1;
const LONGEST_MESSAGE = 2 ** 16 + 2;
const ASK_EXISTENCE = 2;
const ASK_FREE_SECTIONS = 2;
const WRITE_CHUNK = 7;

function whileOpen<T>({ connector }: Library, ask: Slot, close: Slot, open: () => void, task: (it: Opened) => T): T {
  const ids: Ids = {};
  let result: T | undefined;
  const handlers = {
    [ask](object: number, question: number, ...rest: bigint[]): number {
      const status = connector.call(ask, object, question, ...rest);
      const key = QUESTIONS[ask][connector.memory.getInt32(question, true)];
      if (key) ids[key] = connector.memory.getBigInt64(question + ANSWER, true);
      return status;
    },
    [close](object: number, transfer: bigint, request: number): number {
      try {
        result = task({ ...ids, object, transfer });
      } catch (error) {
        // The carrier then fails too, and throws the library's own reason.
        if (error instanceof CallFailed) return -1;
        throw error;
      }
      return connector.call(close, object, transfer, request);
    },
  };
  connector.divert(handlers as never, open);
  return result as T;
}

export function withAttribute<T>({ library, id }: H5File, path: string, name: string, task: (it: Opened) => T): T {
  const open = (): unknown => library.get_attribute_metadata(id, path, name);
  return whileOpen(library, "askAttribute", "closeAttribute", open, task);
}

/** The library cannot write an attribute that was opened by its owner's path, so this opens the owner first. */
export function withWritableAttribute<T>(file: H5File, path: string, name: string, task: (it: Opened) => T): T {
  const { library } = file;
  const { connector } = library;
  const openAttribute = (parent: number, place: number, text: number, access: bigint, transfer: bigint): number =>
    withMemory(library, 64, (self) => {
      // A place begins with the kind of its object. Zeros after that mean the object itself.
      library.HEAPU8.fill(0, self, self + 64);
      const owner = connector.call("openObject", parent, place, self, transfer, 0);
      if (owner === 0) return 0;
      const attribute = connector.call("openAttribute", owner, self, text, access, transfer, 0);
      const isGroup = connector.memory.getInt32(self, true) === GROUP_KIND;
      connector.call(isGroup ? "closeGroup" : "closeDataset", owner, transfer, 0);
      return attribute;
    });
  const open = (): unknown =>
    connector.divert({ openAttribute } as never, () => library.get_attribute_metadata(file.id, path, name));
  return whileOpen(library, "askAttribute", "closeAttribute", open, task);
}

export function withDataset<T>({ library, id }: H5File, path: string, task: (it: Opened) => T): T {
  return whileOpen(library, "askDataset", "closeDataset", () => library.get_dataset_metadata(id, path), task);
}

/** A new id for the type or the space of an open attribute. It lasts as long as the instance of the library. */
export function lastingId(library: Library, { object, transfer }: Opened, of: "type" | "space"): bigint {
  const { connector } = library;
  return withMemory(library, 64, (question) => {
    connector.memory.setInt32(question, of === "type" ? ASK_TYPE : 3, true);
    connector.call("askAttribute", object, question, transfer, 0);
    return connector.memory.getBigInt64(question + ANSWER, true);
  });
}

/** Moves all elements of an attribute from or to memory, in the attribute's own type and byte order. */
export function transferAttribute(library: Library, how: "read" | "write", it: Opened, pointer: number): void {
  library.connector.call(`${how}Attribute`, it.object, it.type as bigint, pointer, it.transfer, 0);
}

/** What h5wasm is told to create where `createWith` gives the type. */
export const PLACEHOLDER = { type: 0, size: 1 };

/** Has the attribute or dataset that `create` makes take these ids. Its data must be in the type of `ids`. */
export function createWith({ connector }: Library, ids: Ids, create: () => void, isEmpty = false): void {
  const { type, space, creation } = ids;
  connector.divert(
    {
      createAttribute: (parent, place, name, ownType, ownSpace, ...rest) =>
        connector.call("createAttribute", parent, place, name, type ?? ownType, space ?? ownSpace, ...rest),
      writeAttribute: (attribute, ownType, ...rest) =>
        isEmpty ? 0 : connector.call("writeAttribute", attribute, type ?? ownType, ...rest),
      createDataset(parent, place, name, link, ownType, ownSpace, ownCreation, ...rest): number {
        const given = [type ?? ownType, space ?? ownSpace, creation ?? ownCreation];
        return connector.call("createDataset", parent, place, name, link, ...given, ...rest);
      },
      writeDataset(count, datasets, types, ...rest): number {
        if (isEmpty) return 0;
        if (type) connector.memory.setBigInt64(types as number, type, true);
        return connector.call("writeDataset", count, datasets, types, ...rest);
      },
    },
    create,
  );
}

/** Has a read or write of a dataset take the elements in memory to be of another type. `type` makes its id. */
export function convertingTo({ connector }: Library, type: () => bigint, transfer: () => void): void {
  const askDataset = (object: number | bigint, question: number | bigint, ...rest: (number | bigint)[]): number => {
    if (connector.memory.getInt32(Number(question), true) !== ASK_TYPE)
      return connector.call("askDataset", object, question, ...rest);
    const id = type();
    connector.memory.setBigInt64(Number(question) + ANSWER, id, true);
    return 0;
  };
  connector.divert({ askDataset }, transfer);
}

/** The message that describes a type. Only a named type tells it, so this one is given a name in a scratch file. */
export function describeType({ library, id }: H5File, type: bigint): Uint8Array {
  const { connector } = library;
  let message = new Uint8Array(0);
  const createDataset = (...given: (number | bigint)[]): number => {
    const [parent, place, name, link, , , creation, access, transfer] = given;
    const named = connector.call("nameDatatype", parent, place, name, type, link, creation, access, transfer, 0);
    if (named === 0) throw new Error("a datatype cannot be copied");
    withMemory(library, 16 + LONGEST_MESSAGE, (at) => {
      library.HEAPU8.fill(0, at, at + 16 + LONGEST_MESSAGE);
      new Uint32Array(library.HEAPU8.buffer, at).set([ASK_ENCODING, 0, at + 16, LONGEST_MESSAGE]);
      connector.call("askDatatype", named, at, transfer, 0);
      // After its kind and a version.
      message = library.HEAPU8.slice(at + 18, at + 16 + LONGEST_MESSAGE);
    });
    connector.call("closeDatatype", named, transfer, 0);
    // The carrier goes on, as a dataset with no name.
    return connector.call("createDataset", ...given.with(2, 0));
  };
  connector.divert({ createDataset }, () => library.create_dataset(id, "/t", 8n, { ...PLACEHOLDER, shape: [0n] }));
  return message;
}

/** Whether a dataset has a fill value other than the library's own. */
export function hasFillValue(file: H5File, path: string): boolean {
  const { library } = file;
  return withMemory(library, 4, (answer) => {
    withDataset(file, path, ({ creation }) => library._H5Pfill_value_defined(creation as bigint, answer));
    return library.connector.memory.getInt32(answer, true) === USERS_FILL_VALUE;
  });
}

export function hasAttribute(file: H5File, path: string, name: string): boolean {
  return askForAttribute(file, path, name) === true;
}

/** Whether a path leads to an object, however many links on the way are broken. */
export function leadsToObject(file: H5File, path: string): boolean {
  return quietly(file.library, () => askForAttribute(file, path, "any")) !== undefined;
}

/** Undefined if the owner cannot be found. */
function askForAttribute({ library, id }: H5File, path: string, name: string): boolean | undefined {
  const { connector } = library;
  return withMemory(library, 8, (answer) => {
    library.HEAPU8[answer] = 0;
    let status = -1;
    // Deleting and asking take the name at the same place.
    const actOnAttribute = (owner: number, place: number, action: number, ...rest: bigint[]): number => {
      connector.memory.setInt32(action, ASK_EXISTENCE, true);
      connector.memory.setUint32(action + ANSWER + 4, answer, true);
      status = connector.attempt("actOnAttribute", owner, place, action, ...rest);
      return status;
    };
    connector.divert({ actOnAttribute } as never, () => library.delete_attribute(id, path, name));
    return status < 0 ? undefined : library.HEAPU8[answer] !== 0;
  });
}

/** Stores a chunk that has been through the dataset's filters already. `corner` is the index of its first element. */
export function writeChunk(file: H5File, path: string, corner: readonly number[], bytes: Uint8Array): void {
  const { library } = file;
  withMemory(library, 24 + 8 * corner.length + bytes.length, (action) => {
    const [details, indices, data] = [action + 8, action + 24, action + 24 + 8 * corner.length];
    const { buffer } = library.HEAPU8;
    // The zero says that no filter was skipped.
    new Uint32Array(buffer, action).set([WRITE_CHUNK, details, indices, 0, bytes.length, data]);
    new BigUint64Array(buffer, indices).set(corner.map(BigInt));
    library.HEAPU8.set(bytes, data);
    withDataset(file, path, ({ object, transfer }) =>
      library.connector.call("actOnChunks", object, action, transfer, 0),
    );
  });
}

/** Removes a link. The library frees an object with its last link. */
export function removeLink({ library, id }: H5File, path: string): void {
  const { connector } = library;
  withMemory(library, 64, (action) => {
    // Deleting is the action 0.
    library.HEAPU8.fill(0, action, action + 64);
    connector.divert(
      {
        createLink: (_what, parent, place, _creation, _access, transfer, request) =>
          connector.call("actOnLink", parent, place, action, transfer, request),
      },
      () => library.create_soft_link(id, "/", path),
    );
  });
}

/** Flushes, and lists the address and length of each stretch that has been freed since the file was opened. */
export function freeSections({ library, id }: H5File): [address: number, length: number][] {
  const { connector } = library;
  const sections: [number, number][] = [];
  const list = (file: number, transfer: bigint, room: number): number =>
    withMemory(library, 32 + 16 * room, (at) => {
      const [question, count, first] = [at + 8, at + 24, at + 32];
      new Uint32Array(library.HEAPU8.buffer, at).set([ASK_FREE_SECTIONS, question, 0, room && first, room, count, 0]);
      connector.call("askFile", file, at, transfer, 0);
      const { memory } = connector;
      const found = memory.getUint32(count, true);
      const number = (index: number): number => Number(memory.getBigUint64(first + 8 * index, true));
      for (let index = 0; index < Math.min(room, found); index++)
        sections.push([number(2 * index), number(2 * index + 1)]);
      return found;
    });
  const actOnFile = (file: number, action: number, transfer: bigint, request: number): number => {
    const status = connector.call("actOnFile", file, action, transfer, request);
    list(file, transfer, list(file, transfer, 0));
    return status;
  };
  connector.divert({ actOnFile } as never, () => library.flush(id));
  return sections;
}
