// What kind of built-in a value is. `instanceof` alone misses those of another realm: a test runner's vm context, jsdom
// or an iframe. It still comes first, because it is the fastest.
import { isObject } from "./objects.js";

function hasTag(value: unknown, tag: string): boolean {
  return isObject(value) && (value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag] === tag;
}

/** For the kinds that have no tag to read. Looking for a method first spares other objects the slow call. */
function hasSlots(value: unknown, method: string, description: string): boolean {
  return isObject(value) && method in value && Object.prototype.toString.call(value) === description;
}

export function isDate(value: unknown): value is Date {
  return value instanceof Date || hasSlots(value, "getTime", "[object Date]");
}

export function isRegExp(value: unknown): value is RegExp {
  return value instanceof RegExp || hasSlots(value, "exec", "[object RegExp]");
}

/** Also true of MobX's observable map, which has the tag and the methods of a `Map` but does not extend it. */
export function isMap(value: unknown): value is Map<unknown, unknown> {
  return value instanceof Map || (hasTag(value, "Map") && Symbol.iterator in (value as object));
}

/** Also true of MobX's observable set. */
export function isSet(value: unknown): value is Set<unknown> {
  return value instanceof Set || (hasTag(value, "Set") && Symbol.iterator in (value as object));
}

export function isArrayBuffer(value: unknown): value is ArrayBuffer {
  return value instanceof ArrayBuffer || hasTag(value, "ArrayBuffer");
}

export function isPromise(value: unknown): value is Promise<unknown> {
  return value instanceof Promise || hasTag(value, "Promise");
}

export function isUrl(value: unknown): value is URL {
  return hasTag(value, "URL");
}

/** The same memory as a `Uint8Array` of this realm, for backends and libraries that test with `instanceof`. */
export function localBytes(bytes: Uint8Array): Uint8Array {
  const { buffer, byteOffset, length } = bytes;
  return bytes instanceof Uint8Array ? bytes : new Uint8Array(buffer, byteOffset, length);
}

/** The name of a typed array's class. Unlike `instanceof`, it also knows arrays from another realm. */
export function typedArrayName(value: unknown): string | undefined {
  return ArrayBuffer.isView(value) && "length" in value ? (value as Uint8Array)[Symbol.toStringTag] : undefined;
}

export function isBytes(value: unknown): value is Uint8Array {
  return typedArrayName(value) === "Uint8Array";
}
