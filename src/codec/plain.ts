import { checkOptions } from "../backend/option-names.js";
import type { ReadOptions, WriteOptions } from "../backend/options.js";
import { HashpinError, type Issue, ValidationError } from "../base/errors.js";
import { requireClass } from "../schema/definition.js";
import type { Untyped } from "../schema/steps.js";
import type { AnyClassOf } from "../schema/type.js";
import { placesOfErrors, readDocument, writeDocument } from "./document.js";

const PLAIN = { native: ["loneSurrogate"] } as const;

/** An instance as an object that survives `JSON.stringify`, with its envelope. */
export function toPlain(value: object, options: WriteOptions = {}): Record<string, Untyped> {
  checkOptions("toPlain", options);
  return writeDocument(value, PLAIN, options);
}

/** Migrates and validates plain data, which it does not change. */
export function fromPlain<Instance>(Class: AnyClassOf<Instance>, data: unknown, options: ReadOptions = {}): Instance {
  checkOptions("fromPlain", options);
  return readDocument([requireClass(Class)], data, options).value as Instance;
}

/** The issues of an error that says something about the data. Any other is thrown on. */
export function issuesOf(error: unknown): readonly Issue[] {
  if (error instanceof ValidationError) return error.issues;
  if (!(error instanceof HashpinError) || error.code === "DEFINITION") throw error;
  const { path = "", message } = error;
  return [{ path, keys: placesOfErrors.get(error) ?? [], message: path ? message.slice(path.length + 2) : message }];
}

/** Tells whether `fromPlain` would succeed. Warnings about the data go only to `onWarning`. */
export function validate(
  Class: AnyClassOf<object>,
  data: unknown,
  options: ReadOptions = {},
): { ok: boolean; issues: readonly Issue[] } {
  checkOptions("validate", options);
  try {
    readDocument([requireClass(Class)], data, { ...options, onWarning: options.onWarning ?? (() => {}) });
    return { ok: true, issues: [] };
  } catch (error) {
    return { ok: false, issues: issuesOf(error) };
  }
}
