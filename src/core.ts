// What `hashpin` exports on every platform.

export type { DType } from "./array/dtype.js";
export type { Complex } from "./array/ndarray.js";
export { NDArray } from "./array/typed-ndarray.js";
export { type Backend, defineBackend } from "./backend/contract.js";
export type { LoadOptions, SaveOptions } from "./backend/file-options.js";
export type { DowngradeContext, EncodeOptions, ReadOptions, WriteOptions } from "./backend/options.js";
export { registerBackend } from "./backend/registry.js";
export {
  ArrayNotLoadedError,
  BackendError,
  CycleError,
  DefinitionError,
  HashMismatchError,
  HashpinError,
  type Issue,
  LimitError,
  MigrationError,
  ValidationError,
  VersionError,
} from "./base/errors.js";
export type { Warning } from "./base/warnings.js";
export { entries, getPath, setPath } from "./codec/access.js";
export { decode, encode } from "./codec/bytes.js";
export { type MigratePlainOptions, migratePlain } from "./codec/migrate-plain.js";
export { fromPlain, toPlain, validate } from "./codec/plain.js";
export { type ClassOptions, Versioned, type VersionedClass } from "./codec/versioned.js";
export { type Migration, type MigrationStep, migration } from "./migrate/builder.js";
export {
  countMigrations,
  type MigrationCounter,
  type MigrationEvent,
  type MigrationHooks,
  observeMigrations,
} from "./migrate/observers.js";
export { t } from "./schema/builders.js";
export type { Schema, TypeDescription } from "./schema/description.js";
export { configure, ignoreHashErrors } from "./schema/state.js";
export type { ClassOf, Fields, FieldType, InputOf, Inputs, JsonValue, Type, ValueOf, Values } from "./schema/type.js";
export type { Limits } from "./tree/limits.js";
