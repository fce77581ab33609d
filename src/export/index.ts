/**
 * A class as a schema or a type of another language.
 *
 * @module hashpin/export
 */
import type { Untyped } from "../schema/steps.js";
import type { ClassOf } from "../schema/type.js";
import { avroOf } from "./avro/schema.js";
import { modelOf } from "./common/model.js";
import type { ExportOptions, JsonSchemaOptions, NamespaceOptions, PlainExportOptions } from "./common/options.js";
import { jsonSchemaFiles } from "./json-schema.js";
import { protoOf } from "./proto.js";
import { pythonOf } from "./python/module.js";
import { typeScriptOf } from "./typescript.js";
import { zodOf } from "./zod.js";

export type {
  ExportOptions,
  ExportWarning,
  JsonSchemaOptions,
  NamespaceOptions,
  PlainExportOptions,
} from "./common/options.js";

/** A JSON Schema (2020-12) of what `toPlain` gives. With `separateFiles`, an object of schemas by file name. */
export function toJsonSchema(Class: ClassOf<object>, options: JsonSchemaOptions = {}): Record<string, Untyped> {
  const files = jsonSchemaFiles(modelOf(Class, options, "all"), options);
  return options.separateFiles ? files : Object.values(files)[0];
}

/** A TypeScript module with the types of what `toPlain` gives. It imports nothing. */
export function toTypeScript(Class: ClassOf<object>, options: PlainExportOptions = {}): string {
  return typeScriptOf(modelOf(Class, options, "all"), options);
}

/** A module, valid as JavaScript and as TypeScript, with Zod 4 schemas of what `toPlain` gives. */
export function toZod(Class: ClassOf<object>, options: PlainExportOptions = {}): string {
  return zodOf(modelOf(Class, options, "all"), options);
}

/** An Avro schema: a record, or a union of records if the class has registered subclasses. */
export function toAvro(Class: ClassOf<object>, options: NamespaceOptions = {}): Untyped {
  return avroOf(modelOf(Class, options, "newest", true), options);
}

/** A proto3 file. With `lock`, each field has the same number in every version. */
export function toProto(Class: ClassOf<object>, options: NamespaceOptions = {}): string {
  return protoOf(modelOf(Class, options, "newest", true), options);
}

/** A Python module with a `versionable` dataclass of the same name, version and pin. */
export function toPython(Class: ClassOf<object>, options: ExportOptions = {}): string {
  return pythonOf(modelOf(Class, options, "newest"), options);
}
