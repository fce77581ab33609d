/** The key of an instance's envelope, beside its fields. */
export const ENVELOPE = "__versionable__";
/** The only key of a reference to a shared instance. */
export const REFERENCE = "__ver_ref__";

/** Spells a place below an instance as envelopes list it: a JSON Pointer without its first slash. */
export function toPointer(keys: readonly (string | number)[]): string {
  return keys.map((key) => String(key).replaceAll("~", "~0").replaceAll("/", "~1")).join("/");
}

export function fromPointer(pointer: string): string[] {
  return pointer.split("/").map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}
