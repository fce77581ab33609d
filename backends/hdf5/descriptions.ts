// The library opens an object by its whole path for each question. Objects with the same type and shape have the same
// messages in their headers, so it is asked about the first of them only.
import { isShape } from "hashpin/backend";
import type { H5File } from "./file.js";
import type { Metadata } from "./library.js";
import { type AttributeMessage, isContiguous, MESSAGE, type Message } from "./object-header.js";

/** A longer description is rare, and not worth a key. */
const LONGEST_KEY = 1024;

function keyOf(kind: string, type: Uint8Array | undefined, space: Uint8Array | undefined): string | undefined {
  if (!type || !space || type.length + space.length > LONGEST_KEY) return undefined;
  return `${kind} ${type.length} ${String.fromCharCode.apply(null, type as never)}${String.fromCharCode.apply(null, space as never)}`;
}

/** The types and shapes of the datasets and attributes of a file that is only read. */
export class Descriptions {
  private readonly known = new Map<string | undefined, Metadata>();

  constructor(private readonly file: H5File) {}

  attribute(owner: string, name: string, message: AttributeMessage | undefined): Metadata {
    const { library, id } = this.file;
    const key = keyOf("attribute", message?.datatype, message?.dataspace);
    return this.known.get(key) ?? this.note(key, library.get_attribute_metadata(id, owner, name));
  }

  /** A new object each time, since it also stands for its dataset. */
  dataset(path: string, messages: readonly Message[]): Metadata {
    const { library, id } = this.file;
    const [type, space, layout] = [MESSAGE.datatype, MESSAGE.dataspace, MESSAGE.layout].map((wanted) => {
      const found = messages.find((message) => message.type === wanted);
      return found?.isShared ? undefined : found?.body;
    });
    // Other layouts are part of the description, and hold an address of their own.
    const key = isContiguous(layout) ? keyOf("dataset", type, space) : undefined;
    return { ...(this.known.get(key) ?? this.note(key, library.get_dataset_metadata(id, path))) };
  }

  private note(key: string | undefined, metadata: Metadata): Metadata {
    if (!(metadata.size > 0 && isShape(metadata.shape ?? []))) throw new Error("impossible shape or element size");
    if (key !== undefined) this.known.set(key, metadata);
    return metadata;
  }
}
