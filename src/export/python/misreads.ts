// What `versionable` 0.2 reads wrongly although Python has the type. It does the same with its own files.
import { membersIn } from "../../history/descriptions.js";
import { alternativesOf, canBeAbsent } from "../../history/numbering.js";
import type { TypeDescription } from "../../schema/description.js";

export const UNION_MISREAD =
  "versionable converts a value to the first member of a union that takes it, so 1.5 may load as 1. Use one type, or subclasses of one class.";

/** Whether `versionable` takes a name for a field. It passes over those that look private. */
export function isStoredByPython(name: string): boolean {
  return !name.startsWith("_");
}

/** Literals and enums refuse other values, so that the next member gets its turn. */
function isChecked({ kind }: TypeDescription): boolean {
  return kind === "literal" || kind === "enum";
}

function survivesAsText(key: TypeDescription): boolean {
  if (canBeAbsent(key)) return false;
  return alternativesOf(key).every((type) =>
    "values" in type ? type.values.every((value) => typeof value === "string") : type.kind !== "boolean",
  );
}

/** `annotate` spells a type, so that two which Python takes for one count once. A tagged class is as safe as a literal. */
export function misreadOf(
  type: TypeDescription,
  annotate: (type: TypeDescription) => string,
  isTagged: (type: TypeDescription) => boolean,
): string | undefined {
  const differ = (types: readonly TypeDescription[]): boolean => new Set(types.map(annotate)).size > 1;
  if (
    type.kind === "union" &&
    differ(membersIn(type).filter((member) => !isChecked(member) && !isTagged(member) && !canBeAbsent(member)))
  )
    return UNION_MISREAD;
  if (type.kind === "json")
    return "in JSON, NaN and integers past 2^53 are text, and here they load as text. Save with the backend pythonJson.";
  if (type.kind === "tuple" && differ(type.items))
    return "versionable converts every item of a tuple to the type of the first. Use a class.";
  if ("key" in type && !survivesAsText(type.key))
    return "versionable cannot read such keys back from their text. Use keys of text or numbers.";
  if ("key" in type && canBeAbsent(type.value)) return "versionable loses the keys that hold null when it loads TOML";
  return undefined;
}

/** TOML has no null, so a field that holds it is left out. `initial` is the field's default in Python. */
export function misreadOfNull(type: TypeDescription, initial: string | undefined): string | undefined {
  if (!canBeAbsent(type) || initial === "None") return undefined;
  const outcome = initial === undefined ? "fails the load" : "loads as the default";
  return `in versionable, a null that TOML leaves out ${outcome}. Give the field the default null.`;
}
