import type { TypeDescription } from "../../schema/description.js";

export interface AvroField {
  readonly name: string;
  readonly type: AvroType;
  readonly doc?: string | undefined;
  readonly aliases?: readonly string[];
  readonly default?: unknown;
}

export interface NamedType {
  readonly type: "record" | "enum";
  readonly name: string;
  namespace?: string | undefined;
  doc?: string;
  readonly aliases?: readonly string[];
  /** What the envelope of a class would hold. */
  readonly versionable?: object;
  readonly fields?: readonly AvroField[];
  readonly symbols?: readonly string[];
}

/** A schema in which a named type is one object wherever it is used, so that it may be cyclic. */
export type AvroType =
  | "null"
  | "boolean"
  | "long"
  | "double"
  | "bytes"
  | "string"
  | { readonly type: "int" | "long" | "string"; readonly logicalType: string }
  | { readonly type: "array"; readonly items: AvroType }
  | { readonly type: "map"; readonly values: AvroType }
  | NamedType
  | AvroType[];

/** A branch of a union, with the type whose values it holds as they are. */
export interface Branch {
  readonly avro: AvroType;
  readonly from?: TypeDescription;
}

/** What must differ between the branches of a union. */
export function branchName(avro: AvroType): string {
  return typeof avro === "string" ? avro : "name" in avro ? avro.name : (avro as { type: string }).type;
}

export function unionOf(branches: readonly Branch[]): AvroType {
  return branches.length === 1 ? branches[0].avro : branches.map(({ avro }) => avro);
}

/** Picks among the branches that the values of one literal or enum are spread over. */
export function fits(avro: AvroType, value: unknown): boolean {
  if (avro === "long") return Number.isSafeInteger(value);
  if (avro === "double") return typeof value === "number";
  if (avro === "boolean") return typeof value === "boolean";
  return avro !== "string" || typeof value === "string";
}

/** A schema as JSON, in which a named type is defined where it first appears and named after that. */
export function spellOut(avro: AvroType, defined = new Set<NamedType>()): unknown {
  if (typeof avro === "string") return avro;
  if (Array.isArray(avro)) return avro.map((branch) => spellOut(branch, defined));
  if ("items" in avro) return { ...avro, items: spellOut(avro.items, defined) };
  if ("values" in avro) return { ...avro, values: spellOut(avro.values, defined) };
  if (!("name" in avro)) return { ...avro };
  if (defined.has(avro)) return avro.namespace ? `${avro.namespace}.${avro.name}` : avro.name;
  defined.add(avro);
  const { fields, symbols, ...head } = avro;
  return withoutBlanks({
    ...head,
    symbols: symbols && [...symbols],
    fields: fields?.map(({ name, type, ...rest }) => withoutBlanks({ name, type: spellOut(type, defined), ...rest })),
  });
}

function withoutBlanks(parts: object): object {
  const isBlank = ([key, part]: [string, unknown[]]): boolean =>
    part === undefined || (key === "aliases" && part.length === 0);
  return Object.fromEntries(Object.entries(parts).filter((entry) => !isBlank(entry)));
}
