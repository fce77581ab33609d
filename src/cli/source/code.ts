import { DTYPES } from "../../array/dtype.js";
import { isPlainObject } from "../../base/objects.js";
import { alternativesIn, isOptional } from "../../history/descriptions.js";
import type { LockedField } from "../../history/lock.js";
import type { FieldDescriptions, TypeDescription } from "../../schema/description.js";
import type { SourceFile } from "./source-file.js";

const IDENTIFIER = /^[\p{ID_Start}_$][\p{ID_Continue}$]*$/u;
const STORED_AS_TEXT = ["string", "path", "date", "time", "datetime", "uuid", "decimal", "bytes", "regexp"];

/** Writes values and types as code in the style of one file. */
export class Code {
  constructor(readonly file: SourceFile) {}

  key(name: string): string {
    // As a plain key, this name would set the prototype.
    if (name === "__proto__") return `[${this.file.quoted(name)}]`;
    return IDENTIFIER.test(name) ? name : this.file.quoted(name);
  }

  member(object: string, name: string): string {
    return IDENTIFIER.test(name) ? `${object}.${name}` : `${object}[${this.file.quoted(name)}]`;
  }

  object(entries: readonly string[], separator = ", "): string {
    return entries.length > 0 ? `{ ${entries.join(separator)} }` : "{}";
  }

  /** Lines between brackets, one level in. */
  block(open: string, lines: readonly string[], close: string): string {
    return `${open}${["", ...lines].join("\n").replaceAll("\n", `\n${this.file.unit}`)}\n${close}`;
  }

  value(json: unknown): string {
    if (Array.isArray(json)) return `[${json.map((item) => this.value(item)).join(", ")}]`;
    if (isPlainObject(json))
      return this.object(Object.entries(json).map(([name, part]) => `${this.key(name)}: ${this.value(part)}`));
    return typeof json === "string" ? this.file.quoted(json) : String(json);
  }

  /** The TypeScript type of a value as an untyped step sees it. */
  storedType(type: TypeDescription): string {
    const { values, open } = alternativesIn(type);
    const listed =
      values.includes(true) && values.includes(false)
        ? ["boolean", ...values.filter((value) => typeof value !== "boolean").map((value) => this.value(value))]
        : values.map((value) => this.value(value));
    return [...new Set([...open.map((member) => this.storedMember(member)), ...listed])].join(" | ");
  }

  private storedMember(type: TypeDescription): string {
    if ("item" in type) return `Array<${this.storedType(type.item)}>`;
    if ("items" in type) return `[${type.items.map((item) => this.storedType(item)).join(", ")}]`;
    if ("value" in type) return `Record<string, ${this.storedType(type.value)}>`;
    if ("wire" in type) return this.storedType(type.wire);
    if ("fields" in type) {
      const fields = Object.entries(type.fields).map(
        ([name, field]) => `${this.key(name)}${isOptional(field) ? "?" : ""}: ${this.storedType(field)}`,
      );
      return this.object(fields, "; ");
    }
    if (type.kind === "ndarray" || type.kind === "typedArray") return `import(${this.file.quoted("hashpin")}).NDArray`;
    if (STORED_AS_TEXT.includes(type.kind)) return "string";
    const others: Record<string, string> = {
      bigint: "number | bigint",
      complex: "[number, number]",
      class: "Record<string, unknown>",
      json: "unknown",
      lazy: "unknown",
    };
    return others[type.kind] ?? "number";
  }

  /** The builders that make a type. `t` is how the file names them, and `classCode` gives a class by its stored name. */
  builder(type: LockedField, t: string, classCode: (name: string) => string): string {
    const inner = (part: TypeDescription): string => this.builder(part, t, classCode);
    const call = (name: string, ...parts: string[]): string => `${t}.${name}(${parts.join(", ")})`;
    const bound = (limit: number | string): string => (typeof limit === "string" ? `${limit}n` : String(limit));
    const rules = [
      ...(type.min === undefined ? [] : [`.min(${bound(type.min)})`]),
      ...(type.max === undefined ? [] : [`.max(${bound(type.max)})`]),
      ...(type.patterns ?? []).map(({ source, flags }) => `.pattern(${new RegExp(source, flags)})`),
      ...(type.aliases ? [`.alias(${type.aliases.map((alias) => this.value(alias)).join(", ")})`] : []),
    ].join("");
    if ("members" in type) {
      const present = type.members
        .filter(({ kind }) => kind !== "undefined" && kind !== "null")
        .map((member) => inner({ ...member, aliases: undefined }));
      let code = present.length > 1 ? call("union", ...present) : (present[0] ?? call("null"));
      if (present.length > 0 && type.members.some(({ kind }) => kind === "null")) code = call("nullable", code);
      return (isOptional(type) ? call("optional", code) : code) + rules;
    }
    if (type.kind === "class") return rules ? call("of", classCode(type.name)) + rules : classCode(type.name);
    const fieldsCode = (fields: FieldDescriptions): string =>
      this.object(
        Object.entries(fields).map(([name, field]) => `${this.key(name)}: ${this.field(field, t, classCode)}`),
      );
    let parts: string[] = [];
    if ("item" in type) parts = [inner(type.item)];
    else if ("items" in type) parts = type.items.map(inner);
    else if ("key" in type) parts = [...(type.kind === "map" ? [inner(type.key)] : []), inner(type.value)];
    else if (type.kind === "enum") parts = [this.value(type.name), this.value(type.values)];
    else if (type.kind === "literal") parts = type.values.map((value) => this.value(value));
    else if ("dtype" in type && type.dtype)
      parts = [type.kind === "ndarray" ? this.value(type.dtype) : DTYPES[type.dtype].Data.name];
    else if ("wire" in type)
      parts = [
        this.value(type.name),
        `{ wire: ${inner(type.wire)}, is: () => true, encode: (value) => value, decode: (wire) => wire }`,
      ];
    else if ("fields" in type) parts = [fieldsCode(type.fields)];
    const shape = "shape" in type && type.shape ? `.shape(${this.value(type.shape)})` : "";
    const attrs = "attrs" in type && type.attrs ? `.attrs(${fieldsCode(type.attrs)})` : "";
    return call(type.kind, ...parts) + shape + attrs + rules;
  }

  /** `builder`, for a field. One whose default cannot be written out may be missing instead. */
  field(field: LockedField, t: string, classCode: (name: string) => string): string {
    const code = this.builder(field, t, classCode);
    if (hasPlainDefault(field))
      return `${field.kind === "class" ? `${t}.of(${code})` : code}.default(${this.value(field.default)})`;
    return field.hasDefault && !isOptional(field) ? `${t}.optional(${code})` : code;
  }
}

/** Whether the stored form of a field's default is also its value. */
export function hasPlainDefault(field: LockedField): boolean {
  const { values, open } = alternativesIn(field);
  const stored = field.default;
  const kinds =
    typeof stored === "number"
      ? ["int", "float", "duration"]
      : typeof stored === "string"
        ? ["string", "path", "date", "time", "uuid", "decimal"]
        : JSON.stringify(stored) === "[]"
          ? ["list", "tupleOf"]
          : [];
  return values.includes(stored as null) || (open.length === 1 && kinds.includes(open[0].kind));
}
