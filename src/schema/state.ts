import { processWide } from "../base/copies.js";
import type { Dict } from "../base/objects.js";
import { RawKeyedMap } from "../base/reactive.js";

interface State {
  ignoreHashErrors: boolean;
  /** Set by the command line while it imports a project. It is told of each class, and judges pins and chains itself. */
  onDefine?: ((Class: object) => void) | undefined;
  /** Replaced, never changed, so that one may stop while it is being called. */
  observers: readonly object[];
  /** False once it is switched off or found to be forbidden. */
  codeGeneration: boolean;
  /** Stored text that says more than the `Date` or `RegExp` made of it, with the time that the date then had. */
  readonly spellings: WeakMap<object, { readonly text: string; readonly time?: number }>;
  /** Whether `spellings` has ever had a date, so that most programs never look one up. */
  hasSpelledDates: boolean;
  /** Stored fields that a class or `t.object` lacks, by the value that was loaded. Unset until there are any. */
  preserved: WeakMap<object, Dict> | undefined;
}

/** One for the process, so that nothing is lost when the package is loaded twice. */
export const state = processWide<State>("state", () => ({
  ignoreHashErrors: false,
  observers: [],
  codeGeneration: true,
  spellings: new WeakMap(),
  hasSpelledDates: false,
  preserved: undefined,
}));

export function preserve(value: object, fields: Dict): void {
  state.preserved ??= new RawKeyedMap();
  state.preserved.set(value, fields);
}

/**
 * While developing: turns a `HashMismatchError` into a warning, for classes defined after this call.
 */
export function ignoreHashErrors(ignore: boolean): void {
  state.ignoreHashErrors = ignore;
}

/**
 * Settings for the whole process.
 *
 * `codeGeneration: false` keeps to the interpreter. hashpin does that by itself where `new Function` is forbidden,
 * but a browser reports the one attempt as a violation of its Content Security Policy.
 */
export function configure(settings: { codeGeneration?: boolean }): void {
  state.codeGeneration = settings.codeGeneration ?? state.codeGeneration;
}
