import type { TypeDescription } from "../../schema/description.js";
import { keyToText } from "../../tree/map-keys.js";
import { numberToText } from "../../tree/scalar-text.js";
import type { Place } from "../common/place.js";
import { anyOf, exactly, type Form, type Range, type TextForm } from "./form.js";

const MONTH_DAY = "-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12][0-9]|3[01])";
const CLOCK = "(?:[01][0-9]|2[0-3]):[0-5][0-9]";
const TIME = `${CLOCK}(?::[0-5][0-9](?:\\.[0-9]+)?)?(?:Z|[+-]${CLOCK}(?::[0-5][0-9])?)?`;
const DECIMAL = "(?:[0-9]+(?:\\.[0-9]*)?|\\.[0-9]+)(?:[Ee][+-]?[0-9]+)?";

// Patterns, not `format`: validators need not check that, and its date-time refuses a time with no offset.
const SYNTAX: Partial<Record<TypeDescription["kind"], string>> = {
  date: `[0-9]{4}${MONTH_DAY}`,
  time: TIME,
  datetime: `(?:[0-9]{4}|[+-][0-9]{6})${MONTH_DAY}T${TIME}`,
  uuid: "[0-9A-Fa-f]{8}(?:-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}",
  decimal: `[+-]?(?:${DECIMAL}|[Ii][Nn][Ff](?:[Ii][Nn][Ii][Tt][Yy])?|[Ss]?[Nn][Aa][Nn][0-9]*)`,
};

function textLike(source?: string): TextForm {
  return { kind: "text", patterns: source ? [{ source: `^${source}$`, flags: "" }] : [] };
}

export const COUNT = { kind: "integer", min: 0 } as const;
export const TEXT = textLike();
export const BASE64: TextForm = { ...textLike("[A-Za-z0-9+/]*={0,2}"), base64: true };

export function isBounded({ min, max }: Range<unknown>): boolean {
  return (min ?? max) !== undefined;
}

/** A range without the bounds that every `t.int()` has. */
export function withoutSafeLimits({ min, max }: Range): Range {
  return {
    min: min === Number.MIN_SAFE_INTEGER ? undefined : min,
    max: max === Number.MAX_SAFE_INTEGER ? undefined : max,
  };
}

/** The bounds of a type as lengths, which are whole and never negative. */
export function lengthRange({ min, max }: TypeDescription): Range {
  return {
    min: min === undefined ? min : Math.max(0, Math.ceil(Number(min))),
    max: max === undefined ? max : Math.max(0, Math.floor(Number(max))),
  };
}

export function textForm(type: TypeDescription, place: Place): Form {
  const patterns = [...textLike(SYNTAX[type.kind]).patterns, ...(type.patterns ?? [])];
  const { min, max } = type;
  if (type.kind !== "decimal") return { kind: "text", patterns, place, ...lengthRange(type) };
  return { kind: "text", patterns, place, ...(isBounded(type) && { spells: { min, max, as: "number" } }) };
}

export function bytesForm(type: TypeDescription): Form {
  if (!isBounded(type)) return BASE64;
  const { min = 0, max } = lengthRange(type);
  // The length of base64 gives the number of bytes only together with its padding.
  return anyOf(
    [0, 1, 2].map((padding) => ({
      ...BASE64,
      ...textLike(`[A-Za-z0-9+/]*${"=".repeat(padding)}`),
      min: 4 * Math.ceil((min + padding) / 3),
      max: max === undefined ? max : 4 * Math.floor((max + padding) / 3),
    })),
  );
}

/** `bare` allows for a JSON file with no envelope, which has a large integer as a number. */
export function integerForm({ kind, min, max }: TypeDescription, place: Place, bare = false): Form {
  const [low, high] = [Number(min ?? -Infinity), Number(max ?? Infinity)];
  const safe = { min: Math.max(low, Number.MIN_SAFE_INTEGER), max: Math.min(high, Number.MAX_SAFE_INTEGER) };
  const small: Form = { kind: "integer", ...safe };
  if (kind === "int" || (low === safe.min && high === safe.max)) return small;
  // A bound within the safe range only decides which signs the text can have.
  const sign = low === safe.min ? "" : high === safe.max ? "-" : "-?";
  const beyond = {
    min: low === safe.min && low <= safe.max ? undefined : min,
    max: high === safe.max && high >= safe.min ? undefined : max,
  };
  const spells = isBounded(beyond) && { spells: { ...beyond, as: "bigint" as const } };
  const large: Form[] = [
    { kind: "number", min: Math.max(low, 2 ** 53), max: max === undefined ? max : high },
    { kind: "number", min: min === undefined ? min : low, max: Math.min(high, -(2 ** 53)) },
  ].filter((range) => bare && (range.min ?? -Infinity) <= (range.max ?? Infinity)) as Form[];
  return anyOf([small, ...large, { ...textLike(`${sign}[1-9][0-9]{15,}`), place, ...spells }]);
}

/** A number, or the text of one that JSON cannot hold. */
export function floatForm(type: TypeDescription): Form {
  const [min, max] = [type.min, type.max].map((bound) => (bound === undefined ? bound : Number(bound)));
  const candidates = type.kind === "duration" ? [-0] : ["NaN", "Infinity", "-Infinity", "-0"].map(Number);
  const spelled = candidates.filter(
    (value) => (min === undefined || value >= min) && (max === undefined || value <= max),
  );
  return anyOf([{ kind: "number", min, max }, exactly(...spelled.map(numberToText))]);
}

/** The texts that stand for the values of a form when they are the keys of a map. */
export function keyForm(form: Form, place: Place): Form {
  switch (form.kind) {
    case "named":
      return keyForm(form.form, place);
    case "union":
      return anyOf(form.members.map((member) => keyForm(member, place)));
    case "values":
      return exactly(...form.values.map((value) => keyToText(value)));
    case "boolean":
      return exactly("True", "False");
    case "integer":
    case "number": {
      const digits = form.kind === "integer" ? "" : "(?:\\.[0-9]+)?(?:e[+-][0-9]+)?";
      const range = withoutSafeLimits(form);
      const spells = isBounded(range) && { spells: { ...range, as: "number" as const } };
      return { ...textLike(`-?(?:0|[1-9][0-9]*)${digits}`), place, ...spells };
    }
    default:
      return form;
  }
}
