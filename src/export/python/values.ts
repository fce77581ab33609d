import { bytesToHex } from "@noble/hashes/utils.js";
import { elementsToBytes } from "../../array/bytes.js";
import { DTYPES, type TypedArray } from "../../array/dtype.js";
import { type Complex, NDArray } from "../../array/ndarray.js";
import { isDate, isMap } from "../../base/brands.js";
import { type Dict, getOwn, isObject } from "../../base/objects.js";
import { memberFor } from "../../schema/accept.js";
import { definitionOfValue, fieldsOf } from "../../schema/definition.js";
import { settled } from "../../schema/lazy.js";
import type { LiteralValue, TypeNode } from "../../schema/type-node.js";
import { numberToText, regexpToText } from "../../tree/scalar-text.js";
import { UNWRITABLE } from "../common/defaults.js";
import { quote } from "../common/text.js";
import { isStoredByPython } from "./misreads.js";
import { isIdentifier, literal, type PythonScope } from "./scope.js";

/** The module and name of the class of each scalar. */
export const CLASSES: Partial<Record<string, readonly [module: string, name: string]>> = {
  int: ["builtins", "int"],
  bigint: ["builtins", "int"],
  float: ["builtins", "float"],
  string: ["builtins", "str"],
  boolean: ["builtins", "bool"],
  bytes: ["builtins", "bytes"],
  complex: ["builtins", "complex"],
  datetime: ["datetime", "datetime"],
  date: ["datetime", "date"],
  time: ["datetime", "time"],
  duration: ["datetime", "timedelta"],
  decimal: ["decimal", "Decimal"],
  uuid: ["uuid", "UUID"],
  path: ["pathlib", "Path"],
  regexp: ["re", "Pattern"],
  json: ["typing", "Any"],
};

/** Syntax that Python's `re` refuses or reads otherwise. */
const JAVASCRIPT_ONLY = /\\[pPuc]|\[\^?\]/;

export const tupleOf = (items: readonly string[]): string => `(${items.join(", ")}${items.length === 1 ? "," : ""})`;

/** Writes default values as expressions. */
export class PythonValues {
  constructor(private readonly scope: PythonScope) {}

  private float(value: number): string {
    if (!Number.isFinite(value)) return `${this.scope.builtin("float")}("${value}")`;
    return numberToText(value).replace(/^-?\d+$/, "$&.0");
  }

  private bytes(bytes: Uint8Array): string {
    return `${this.scope.builtin("bytes")}.fromhex("${bytesToHex(bytes)}")`;
  }

  private array({ dtype, shape, data }: NDArray): string {
    const { kind, bytes } = DTYPES[dtype];
    const elements = this.bytes(elementsToBytes(data, dtype));
    return `${this.scope.use("numpy", "frombuffer")}(${elements}, "<${kind}${bytes}").reshape(${tupleOf(shape.map(String))}).copy()`;
  }

  private json(value: unknown): string {
    if (Array.isArray(value)) return `[${value.map((item) => this.json(item)).join(", ")}]`;
    if (typeof value === "bigint") return String(value);
    if (typeof value === "number" && (!Number.isSafeInteger(value) || Object.is(value, -0))) return this.float(value);
    if (!isObject(value)) return literal(value as LiteralValue);
    return `{${Object.entries(value)
      .map(([key, item]) => `${quote(key)}: ${this.json(item)}`)
      .join(", ")}}`;
  }

  private instance(value: object): string {
    const definition = definitionOfValue(value);
    const [, name] = [...this.scope.classNames].find(([model]) => model.definition === definition) ?? [];
    if (!definition || !name) throw UNWRITABLE;
    const values = fieldsOf(value);
    const parts = definition.fields
      .filter((field) => isStoredByPython(field.key))
      .map(({ name: field, key, type }) => {
        const written = this.write(type, getOwn(values, field));
        return isIdentifier(key) ? `${key}=${written}` : `**{${quote(key)}: ${written}}`;
      });
    return `${name}(${parts.join(", ")})`;
  }

  private scalar(kind: string, value: unknown): string {
    const Class = (): string => this.scope.use(...(CLASSES[kind] as [string, string]));
    switch (kind) {
      case "bigint":
        return String(value);
      case "float":
        return this.float(value as number);
      case "bytes":
        return this.bytes(value as Uint8Array);
      case "complex":
        return `${Class()}(${this.float((value as Complex).re)}, ${this.float((value as Complex).im)})`;
      case "duration":
        return `${Class()}(seconds=${value})`;
      case "datetime":
      case "date":
      case "time": {
        const text = isDate(value) ? value.toISOString() : (value as string);
        // Python's years run from 1 to 9999.
        if (/^(?:[+-]|0000)/.test(text)) throw UNWRITABLE;
        return `${Class()}.fromisoformat(${quote(text.replace("Z", "+00:00"))})`;
      }
      case "decimal":
      case "uuid":
      case "path":
        return `${Class()}(${quote(value as string)})`;
      case "regexp":
        if (JAVASCRIPT_ONLY.test((value as RegExp).source)) throw UNWRITABLE;
        return `${this.scope.use("re", "compile")}(${quote(regexpToText(value as RegExp))})`;
      default:
        return literal((value ?? null) as LiteralValue);
    }
  }

  write(given: TypeNode, value: unknown): string {
    const { spec } = settled(given);
    const items = (type: TypeNode): string[] =>
      Array.from(value as Iterable<unknown>, (item) => this.write(type, item));
    switch (spec.kind) {
      case "union":
        return this.write(memberFor(spec, value) as TypeNode, value);
      case "enum": {
        const { name, members } = this.scope.declare(spec.name, spec.values);
        return `${name}.${members.get(value as LiteralValue)}`;
      }
      case "list":
        return `[${items(spec.item).join(", ")}]`;
      case "set":
      case "frozenset":
        return `${this.scope.builtin(spec.kind)}([${items(spec.item).join(", ")}])`;
      case "tupleOf":
        return tupleOf(items(spec.item));
      case "tuple":
        return tupleOf(spec.items.map((item, index) => this.write(item, (value as unknown[])[index])));
      case "record":
      case "map": {
        const entries = isMap(value) ? [...value] : Object.entries(value as Dict);
        return `{${entries.map(([key, item]) => `${this.write(spec.key, key)}: ${this.write(spec.value, item)}`).join(", ")}}`;
      }
      case "object": {
        const present = spec.fields.filter(({ name }) => getOwn(value as Dict, name) !== undefined);
        return `{${present.map(({ name, key, type }) => `${quote(key)}: ${this.write(type, (value as Dict)[name])}`).join(", ")}}`;
      }
      case "ndarray":
        return this.array(value as NDArray);
      case "typedArray":
        return this.array(new NDArray(value as TypedArray));
      case "json":
        return this.json(value);
      case "class":
        return this.instance(value as object);
      case "custom":
        throw UNWRITABLE;
      default:
        return this.scalar(spec.kind, value);
    }
  }
}
