/**
 * A versioned value as a live document that peers edit at the same time.
 *
 * @module hashpin/yjs
 */
export type { Frozen } from "./freeze.js";
export { LiveDocument, type LiveOptions } from "./live-document.js";
