import type { UnknownPolicy } from "../../schema/definition.js";
import type { LiteralValue } from "../../schema/type-node.js";
import type { Place } from "../common/place.js";

export interface Range<Bound = number> {
  readonly min?: Bound | undefined;
  readonly max?: Bound | undefined;
}

export interface Pattern {
  readonly source: string;
  readonly flags: string;
}

export interface TextForm extends Range {
  readonly kind: "text";
  readonly patterns: readonly Pattern[];
  readonly base64?: true;
  /** Bounds on the number that the text spells. */
  readonly spells?: Range<number | string> & { readonly as: "bigint" | "number" };
  /** Where the rules come from, for a target that cannot express one. */
  readonly place?: Place;
}

export interface Property {
  readonly name: string;
  readonly form: Form;
  readonly optional?: boolean;
  readonly description?: string | undefined;
  readonly default?: unknown;
  readonly place?: Place;
}

export interface Struct {
  readonly kind: "struct";
  readonly properties: readonly Property[];
  /** The policy under which it has other keys too. */
  readonly unknown?: UnknownPolicy;
}

export function isOpen({ unknown }: Struct): boolean {
  return unknown === "preserve" || unknown === "keep";
}

/** A form with a name. One that has a `file` may stand in a file of its own. */
export interface Named {
  readonly kind: "named";
  readonly name: string;
  readonly file: string | undefined;
  form: Form;
}

/** A set of JSON values. The range of a text, list or dict bounds its length. */
export type Form =
  | { readonly kind: "any" | "boolean" }
  | { readonly kind: "values"; readonly values: readonly LiteralValue[] }
  | ({ readonly kind: "number" | "integer" } & Range)
  | TextForm
  | ({ readonly kind: "list"; readonly item: Form; readonly unique?: boolean } & Range)
  | { readonly kind: "tuple"; readonly items: readonly Form[] }
  | ({ readonly kind: "dict"; readonly key: Form; readonly value: Form; readonly place: Place } & Range)
  | Struct
  | { readonly kind: "union"; readonly members: readonly Form[] }
  | Named;

export const exactly = (...values: LiteralValue[]): Form => ({ kind: "values", values });

/** A flat union, with all the single values in one member. */
export function anyOf(forms: readonly Form[]): Form {
  const flat = forms.flatMap((form) => (form.kind === "union" ? form.members : [form]));
  const values = new Set(flat.flatMap((form) => (form.kind === "values" ? form.values : [])));
  const members: Form[] = [...new Set(flat.filter((form) => form.kind !== "values"))];
  if (values.size > 0) members.push(exactly(...values));
  return members.length === 1 ? members[0] : { kind: "union", members };
}
