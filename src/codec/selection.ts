import type { SelectOptions } from "../backend/options.js";
import { invalid } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { parsePath, relation } from "../base/paths.js";
import { didYouMean, show } from "../base/show.js";
import { familyOf, type VersionedConstructor } from "../schema/definition.js";
import { settled } from "../schema/lazy.js";
import { classType, partsOf, type TypeNode } from "../schema/type-node.js";
import type { Walk } from "../schema/walk.js";

/** Whether a path leads to a field or a dict entry. `names` collects the fields where it went astray. */
function reaches(type: TypeNode, [key, ...rest]: readonly string[], names: string[]): boolean {
  const { spec } = settled(type);
  const below = (inner: TypeNode): boolean => rest.length === 0 || reaches(inner, rest, names);
  if ("value" in spec) return below(spec.value);
  if (spec.kind === "class" || spec.kind === "object") {
    const fields =
      spec.kind === "object" ? spec.fields : familyOf(spec.resolve()).flatMap((Class) => Class[DEFINITION].fields);
    names.splice(0, names.length, ...fields.map(({ name }) => name));
    return fields.some((field) => (key === "*" || field.name === key) && below(field.type));
  }
  const isIndex = ("item" in spec || "items" in spec) && /^(?:\d+|\*)$/.test(key);
  return partsOf(settled(type)).some((part) =>
    isIndex ? rest.length > 0 && reaches(part, rest, names) : reaches(part, [key, ...rest], names),
  );
}

/** Refuses a path that names nothing, since a misspelt `omit` would let a secret through. */
export function selectionOf(Class: VersionedConstructor, options: SelectOptions): Walk["selection"] {
  if (!options.only && !options.omit) return undefined;
  const [only, omit] = (["only", "omit"] as const).map(
    (option) =>
      options[option] &&
      [options[option]].flat().map((text) => {
        const path = parsePath(text);
        const names: string[] = [];
        if (reaches(classType(Class), path, names)) return path;
        throw invalid(
          `${option}: ${Class[DEFINITION].name} has no field ${show(text)}.${didYouMean(path[path.length - 1], names)}`,
        );
      }),
  );
  return (keys, key) => {
    const place = [...keys, key];
    return (
      !omit?.some((path) => relation(place, path) === "within") &&
      (only?.some((path) => relation(place, path) !== "apart") ?? true)
    );
  };
}
