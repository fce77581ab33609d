import { type Dict, isObject, isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import type { Field } from "./type-node.js";

/** What untyped steps work on. Its shape is that of an old version, which no type describes any more. */
// biome-ignore lint/suspicious/noExplicitAny: `unknown` would force a cast on every line of every step
export type Untyped = any;
export type StepData = Record<string, Untyped>;

// biome-ignore lint/suspicious/noConfusingVoidType: a step that only mutates returns nothing
type StepResult = (StepData & { then?: never }) | undefined | void;

/** May change its own copy of the data, or return a new object or an instance of a subclass. Never a promise. */
export type StepFunction<Context = undefined> = (data: StepData, context: Context) => StepResult;

/**
 * One operation of a JSON Patch (RFC 6902).
 *
 * @inline
 */
export type PatchOperation =
  | { readonly op: "add" | "replace" | "test"; readonly path: string; readonly value: unknown }
  | { readonly op: "move" | "copy"; readonly path: string; readonly from: string }
  | { readonly op: "remove"; readonly path: string };

export type Convert = (...values: Untyped[]) => unknown;

/** Every form of step, as data that can be run, printed and compared. */
export type Operation =
  | { readonly op: "rename"; readonly from: string; readonly to: string }
  | { readonly op: "add"; readonly field: string; readonly value: unknown }
  | { readonly op: "drop"; readonly field: string }
  | { readonly op: "convert"; readonly field: string; readonly convert: Convert }
  | { readonly op: "derive"; readonly field: string; readonly from: readonly string[]; readonly convert: Convert }
  | { readonly op: "split"; readonly field: string; readonly into: Readonly<Dict<Convert>> }
  | { readonly op: "merge"; readonly from: readonly string[]; readonly into: string; readonly convert: Convert }
  | { readonly op: "stamp"; readonly field: string; readonly name: string; readonly version: number }
  | { readonly op: "unstamp"; readonly field: string; readonly version: number; readonly resolve?: () => unknown }
  /** In a class's definition, the next `length` operations are those of the base's step. */
  | { readonly op: "inherit"; readonly base: string; readonly from: number; readonly length: number }
  /** `keeps` has the fields that stay although the function does not pass them on. */
  | { readonly op: "function"; readonly run: StepFunction<unknown>; readonly keeps?: readonly string[] }
  | { readonly op: "patch"; readonly patch: readonly PatchOperation[] }
  | {
      readonly op: "typed";
      readonly from: readonly Field[];
      readonly to: readonly Field[];
      readonly run: (old: Dict, context: unknown) => unknown;
    }
  | { readonly op: "requiresUpgrade" };

export type Step = readonly Operation[];

/** Where the result of `migration()` and `migration.typed` keeps its operations. */
export const OPERATIONS: unique symbol = Symbol.for("hashpin.operations");

function isPatchOperation(given: unknown): boolean {
  const isPointer = (text: unknown): boolean => typeof text === "string" && /^(?:\/(?:[^~/]|~[01])*)*$/.test(text);
  if (!isPlainObject(given) || !isPointer(given.path)) return false;
  if (given.op === "move" || given.op === "copy") return isPointer(given.from);
  return (
    given.op === "remove" || (["add", "replace", "test"].includes(given.op as string) && given.value !== undefined)
  );
}

/** Takes a step in any of its four forms. */
export function toStep(given: unknown, where: string, problems: string[]): Step {
  if (typeof given === "function" && !("typed" in given))
    return [{ op: "function", run: given as StepFunction<unknown> }];
  if (isObject(given) && OPERATIONS in given) return given[OPERATIONS] as Step;
  if (!Array.isArray(given)) {
    problems.push(`${where}: expected migration(), a function or a JSON Patch, found ${show(given)}`);
    return [];
  }
  const wrong = given.findIndex((operation) => !isPatchOperation(operation));
  if (wrong >= 0)
    problems.push(`${where}: element ${wrong} is not a JSON Patch operation, such as { op: "remove", path: "/debug" }`);
  return [{ op: "patch", patch: [...given] }];
}
