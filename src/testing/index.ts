/**
 * Checks that throw, and so work under any test runner.
 *
 * @module hashpin/testing
 */
import { useBuiltIns } from "../io/built-ins.js";

useBuiltIns();

export { sample } from "../check/sample.js";
export { stashSample } from "../check/stash.js";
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
export { type MigrationCase, testMigration } from "./test-migration.js";
