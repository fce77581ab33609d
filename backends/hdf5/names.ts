/** The attribute of a dataset that says what it stands for: `list`, `bool` or `float16`. */
export const STANDS_FOR = "__ver_as__";
/** The attribute of a recorded array that gives the axis along which it grows, unless that is the first. */
export const APPEND_AXIS = "__ver_append_axis__";
/** The attribute of a recorded dataset that counts how often elements that it had were overwritten. */
export const EDITS = "__ver_edits__";
/** The version of the markers, in the root's envelope. With it, the layout of a file tells every kind of value. */
export const LAYOUT = 2;

/** h5wasm would drop a byte-order mark from the start of a name, so that is escaped too. */
export function escapeKey(key: string): string {
  return key === "." ? "%2E" : key.replace(/[%/]|^\ufeff/g, encodeURIComponent);
}

/** Python's `versionable` does not escape the name of a field, so here it is escaped only if it has to be. */
export function escapeField(key: string): string {
  return key !== "." && !/\/|^\ufeff/.test(key) && unescapeKey(key) === key ? key : escapeKey(key);
}

/** How the keys of a group become the names of its members. */
export type Naming = (key: string) => string;

export const asItIs: Naming = (key) => key;

export function unescapeKey(name: string): string {
  return name === "%2E" ? "." : name.replace(/%2[5F]|^%EF%BB%BF/g, decodeURIComponent);
}

export function childPath(path: string, name: string): string {
  return path === "/" || path === "" ? path + name : `${path}/${name}`;
}

/** Whether the members of a group are named 0, 1, … */
export function looksLikeList(members: ReadonlyMap<string, unknown>): boolean {
  for (let index = 0; index < members.size; index++) if (!members.has(String(index))) return false;
  return true;
}
