import { isPromise } from "../base/brands.js";
import { type Dict, isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";

export function synchronous(result: unknown): unknown {
  if (typeof (result as Promise<unknown> | undefined)?.then !== "function") return result;
  // Otherwise its rejection would also end the process.
  if (isPromise(result)) result.catch(() => {});
  throw new Error("it returned a promise, but steps are synchronous. Remove async, and fetch what it needs beforehand");
}

export function requireObject(result: unknown): Dict {
  if (isPlainObject(result)) return result;
  throw new Error(`expected it to return a plain object or nothing, found ${show(result)}`);
}

/** Whether the code of a function has a name as a word of its own. Minifiers leave the names of properties alone. */
export function mentions(code: unknown, name: string): boolean {
  const escaped = name.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
  return new RegExp(`(?<![\\w$])${escaped}(?![\\w$])`).test(String(code));
}
