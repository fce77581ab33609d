// `hashpin/yjs`
export type { Frozen } from "./freeze.js";
export { LiveDocument, type LiveOptions } from "./live-document.js";
