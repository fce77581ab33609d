// What `hashpin` exports on every platform.
export { type Backend, defineBackend } from "./backend/contract.js";
export { registerBackend } from "./backend/registry.js";
export { entries, getPath, setPath } from "./codec/access.js";
export { decode, encode } from "./codec/bytes.js";
export { fromPlain, toPlain, validate } from "./codec/plain.js";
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
} from "./errors.js";
export { type Migration, type MigrationStep, migration } from "./migrate/builder.js";
export {
  countMigrations,
  type MigrationCounter,
  type MigrationEvent,
  type MigrationHooks,
  observeMigrations,
} from "./migrate/observers.js";
export type { EncodeOptions, LoadOptions, ReadOptions, SaveOptions, Warning, WriteOptions } from "./options.js";
export { t } from "./schema/builders.js";
export type { Schema, TypeDescription } from "./schema/description.js";
export type { DType } from "./schema/dtype.js";
export type { Complex } from "./schema/ndarray.js";
export { configure, ignoreHashErrors } from "./schema/state.js";
export type { ClassOf, InputOf, JsonValue, Type, ValueOf } from "./schema/type.js";
export { NDArray } from "./schema/typed-ndarray.js";
export type { Limits } from "./tree/limits.js";
export { type ClassOptions, Versioned, type VersionedClass } from "./versioned.js";
