// TypeDoc needs the compiler's JavaScript API, which TypeScript 7 lacks. Preloading this gives it version 5 instead.
import { register } from "node:module";
import { isMainThread } from "node:worker_threads";

// Node loads this file once more, on the thread of its hooks.
if (isMainThread) register(import.meta.url);

export function resolve(specifier, context, nextResolve) {
  return nextResolve(specifier === "typescript" ? "typescript5" : specifier, context);
}
