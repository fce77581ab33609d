// `hashpin/testing`: checks that throw, and so work under any test runner.
import { useBuiltIns } from "../built-ins.js";

useBuiltIns();

export { type Finding, HistoryError } from "../history/findings.js";
export { LockError } from "../history/lock.js";
export type { Change, RuleId, Verdict } from "../history/rules.js";
export {
  assertCompatible,
  assertSchemasUnchanged,
  assertStashLoads,
  diffSchemas,
  fuzzMigrations,
} from "./assertions.js";
export { type BackendCase, backendSuite } from "./backend-suite/index.js";
export { sample } from "./sample.js";
export { stashSample } from "./stash.js";
export { type MigrationCase, testMigration } from "./test-migration.js";
