/** The key of an instance's envelope, beside its fields. */
export const ENVELOPE = "__versionable__";
/** The only key of a reference to a shared instance. */
export const REFERENCE = "__ver_ref__";

/** Whether a reader would take a dict with this key for an instance, an array or a reference. */
export function isReservedKey(key: string): boolean {
  return key.charCodeAt(0) === 95 && /^__(?:versionable__$|ver_|(?:ndarray|json|OBJECT)__$)/.test(key);
}

/** Spells a place below an instance as envelopes list it: a JSON Pointer without its first slash. */
export function toPointer(keys: readonly (string | number)[]): string {
  return keys.map((key) => String(key).replaceAll("~", "~0").replaceAll("/", "~1")).join("/");
}

export function fromPointer(pointer: string): string[] {
  return pointer.split("/").map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}
