// Shared symbols, so that classes and arrays are recognised when the package is loaded twice.

/** On a class and on its prototype. */
export const DEFINITION: unique symbol = Symbol.for("hashpin.definition");
/** On every array: where its data is, if not in memory. */
export const ARRAY_SOURCE: unique symbol = Symbol.for("hashpin.arraySource");
