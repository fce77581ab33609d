import { sameAttrs } from "../../array/attrs.js";
import { NDArray } from "../../array/ndarray.js";
import { elementCount } from "../../array/ranges.js";
import { type Dict, mapValues, setOwn } from "../../base/objects.js";
import type { Definition } from "../../schema/definition.js";
import { type Field, keysOf } from "../../schema/type-node.js";
import { isStoredAs } from "../../schema/union.js";
import { arrayToLists } from "./array.js";
import { readFields } from "./fields.js";
import type { Reader } from "./reader.js";

/** netCDF and others store a single value as a list of one. */
function unwrapped({ type }: Field, stored: unknown, reader: Reader): unknown {
  if (isStoredAs(type, "list") || isStoredAs(type, "array")) return stored;
  const isSingle = stored instanceof NDArray && elementCount(stored.shape) === 1;
  const items = isSingle ? arrayToLists(new NDArray(stored.data, [1], stored.dtype), reader) : stored;
  return Array.isArray(items) && items.length === 1 ? items[0] : stored;
}

/** A stored array with its declared attributes as values of their types. The others stay as they are. */
export function readAttrs(fields: readonly Field[], array: NDArray, owner: Definition, reader: Reader): NDArray {
  const fieldAt = (key: string): Field | undefined => fields.find((field) => keysOf(field).includes(key));
  const stored = mapValues<unknown, unknown>(array.attrs, (node, key) => {
    const field = fieldAt(key);
    return field ? unwrapped(field, node, reader) : node;
  });
  const { selection } = reader;
  // `only` and `omit` take or leave an array whole.
  reader.selection = undefined;
  reader.keys.push("attrs");
  const values = readFields(fields, stored, owner, reader);
  const attrs: Dict = {};
  for (const key of Object.keys(stored)) {
    const name = fieldAt(key)?.name;
    if (name === undefined && Object.hasOwn(values, key))
      reader.fail("the class stores its attribute of this name under another key. Give that one another name.", key);
    setOwn(attrs, name ?? key, stored[key]);
  }
  reader.keys.pop();
  reader.selection = selection;
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined) delete attrs[name];
    else setOwn(attrs, name, value);
  }
  return sameAttrs(attrs, array.attrs) ? array : array.withAttrs(attrs);
}
