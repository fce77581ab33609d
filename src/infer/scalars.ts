import { parseDate, parseDatetime, parseTime } from "../schema/calendar.js";
import { dateFromIsoText } from "../tree/iso-dates.js";
import { type Inferred, type Scalar, type Untyped, untyped } from "./model.js";
import { only, type Stored } from "./stored.js";

/** A text is a date or a time only if a save would spell it the same. */
export function formOfText(text: string): Scalar {
  if (!/^\d\d[\d:]/.test(text)) return "string";
  if (parseDate(text)?.text === text) return "date";
  if (parseDatetime(text)?.text === text) return "datetime";
  // With no seconds it may as well be a score or a mapping of ports.
  return /^\d\d:\d\d:\d\d/.test(text) && parseTime(text)?.text === text ? "time" : "string";
}

function numberType(values: readonly Stored[]): Inferred[] {
  const forms = new Set(only("number", values).map(({ form }) => form));
  if (forms.has("bigint")) return [{ kind: forms.has("float") ? "json" : "bigint" }];
  return forms.size === 0 ? [] : [{ kind: forms.has("float") ? "float" : "int" }];
}

/** Text, bytes and timestamps are all text in some format, so no union can have two of them. */
function textType(values: readonly Stored[], hasTimestamps: boolean): (Inferred | Untyped)[] {
  // Where a format has timestamps, a save would turn this spelling of a date into one.
  const formOf = (text: string): Scalar => (hasTimestamps && dateFromIsoText(text) ? "string" : formOfText(text));
  const forms = new Set(only("text", values).map(({ text }) => formOf(text)));
  const kinds = new Set<Scalar>(forms.size > 1 ? ["string"] : forms);
  if (values.some(({ kind }) => kind === "timestamp")) kinds.add("datetime");
  if (values.some(({ kind }) => kind === "bytes")) kinds.add("bytes");
  if (kinds.size < 2) return [...kinds].map((kind) => ({ kind }));
  return [untyped(`a mix of ${[...kinds].join(" and ")}, which a union cannot tell apart`)];
}

/** The types that the scalars among some values need. */
export function scalarTypes(values: readonly Stored[], hasTimestamps: boolean): (Inferred | Untyped)[] {
  const booleans: Inferred[] = values.some(({ kind }) => kind === "boolean") ? [{ kind: "boolean" }] : [];
  return [...textType(values, hasTimestamps), ...numberType(values), ...booleans];
}
