// What is inferred. `print.ts` makes a module of it, and `build.ts` the classes that the module would define.
import type { DType } from "../array/dtype.js";
import type { OwnEnvelope } from "../schema/own-envelope.js";

export type Scalar = "boolean" | "int" | "bigint" | "float" | "string" | "date" | "time" | "datetime" | "bytes";

export type Inferred =
  | { readonly kind: Scalar }
  | { readonly kind: "json"; readonly note?: string }
  | { readonly kind: "literal"; readonly values: readonly string[] }
  | { readonly kind: "list" | "record" | "nullable" | "optional"; readonly of: Inferred }
  | { readonly kind: "union" | "tuple"; readonly members: readonly Inferred[] }
  | ({ readonly kind: "object" } & Members)
  | ({ readonly kind: "ndarray"; readonly dtype: DType | undefined; readonly rank: number | undefined } & Members)
  | { readonly kind: "class"; readonly model: ClassModel };

/** Why something has no type. */
export interface Untyped {
  readonly kind: "untyped";
  readonly reason: string;
}

export interface InferredField {
  readonly name: string;
  readonly key: string;
  readonly type: Inferred;
}

/** The keys of an object, or the attributes of an array. */
export interface Members {
  readonly fields: readonly InferredField[];
  /** With no key, it is about all of them. */
  readonly undeclared: readonly { readonly key?: string; readonly reason: string }[];
}

export interface Versions {
  readonly version: number;
  /** Each version from this one on gets a step that changes nothing. */
  readonly oldestVersion: number;
  readonly unversioned?: number | undefined;
  readonly envelope?: OwnEnvelope | false | undefined;
}

export interface ClassModel extends Members, Versions {
  /** The stored name. */
  readonly name: string;
  readonly subclasses: readonly ClassModel[];
}

export function untyped(reason: string): Untyped {
  return { kind: "untyped", reason };
}

export function partsOf(type: Inferred): readonly Inferred[] {
  if ("of" in type) return [type.of];
  if ("members" in type) return type.members;
  return "fields" in type ? type.fields.map((field) => field.type) : [];
}

/** A text that two types share exactly if they are declared alike, in whichever order of fields. */
export function signatureOf(type: Inferred): string {
  if (type.kind === "class") return `class ${JSON.stringify(type.model.name)}`;
  if (!("fields" in type)) {
    const own = "values" in type ? JSON.stringify(type.values) : "";
    return `${type.kind}${own}(${partsOf(type).map(signatureOf)})`;
  }
  const fields = type.fields.map(({ key, type }) => `${JSON.stringify(key)}:${signatureOf(type)}`).sort();
  const others = JSON.stringify(type.undeclared.map(({ key }) => key).sort());
  return `${type.kind === "ndarray" ? `${type.dtype} ${type.rank}` : "object"}{${fields}}${others}`;
}

/** The versions that a step upgrades from. */
export function stepsOf({ version, oldestVersion }: Versions): number[] {
  return Array.from({ length: version - oldestVersion }, (_, index) => oldestVersion + index);
}
