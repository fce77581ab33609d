// What a step did to one instance, as one value. Peers that both migrate write the same key, and one record wins
// whole. It refers to the containers that it left alone, so they stay shared with peers that have yet to migrate.
import { NDArray } from "../../array/ndarray.js";
import { type Packed, pack, unpack } from "./packed.js";
import { type Group, isPlainGroup, type Origins, type Part, partAt, same } from "./parts.js";

type Path = readonly string[];

/** A part, in terms of the instance before the step. An object has a `base` there, unless it is new. */
type Recipe =
  | ["value", value: Packed]
  | ["kept", path: Path]
  | ["object", base: Path | null, changed: [key: string, recipe: Recipe][], dropped: string[]];

/** `input` is what the step was given, which tells when an old peer has edited it since. */
export type StepRecord = [input: Recipe, output: Recipe];

export function follow(recipe: Recipe, before: Group): Part | undefined {
  if (recipe[0] === "value") return unpack(recipe[1]);
  if (recipe[0] === "kept") return partAt(before, recipe[1]);
  const [, path, changed, dropped] = recipe;
  const base = path ? partAt(before, path) : ({ kind: "group", fields: new Map() } as Group);
  // An old peer has replaced the object.
  if (base !== before && !isPlainGroup(base)) return base;
  const fields = new Map(base.fields);
  for (const key of dropped) fields.delete(key);
  for (const [key, inner] of changed) {
    const part = follow(inner, before);
    if (part) fields.set(key, part);
    else fields.delete(key);
  }
  return { kind: "group", fields, shared: base.shared };
}

function pathsIn(part: Part, path: Path, paths: Map<Part, Path>): Map<Part, Path> {
  paths.set(part, path);
  if (part.kind === "group" && (path.length === 0 || !part.envelope))
    for (const [key, field] of part.fields) pathsIn(field, [...path, key], paths);
  return paths;
}

/** Records the step that turned `before` into `after`. `rebuilds` says that it copies even what it leaves alone. */
export function recordStep(before: Group, after: Group, origins: Origins, rebuilds: boolean): StepRecord {
  const paths = pathsIn(before, [], new Map());
  // Each container may end up in one place only, or an edit would show in two.
  const taken = new Set<Part>();
  const isFree = (part: Part | undefined): part is Part => part !== undefined && paths.has(part) && !taken.has(part);

  const isLeftAlone = (part: Part, old: Part): boolean => {
    // An empty list looks the same after `map`, but an item that an old peer adds to it has to be mapped too.
    const isUntold = part.kind === "list" && part.items.length === 0 && origins.get(part.source) !== old && !rebuilds;
    return !isUntold && same(part, old);
  };

  const objectRecipe = (part: Group, base: Group | undefined): Recipe => {
    const rest = [...part.fields].filter(([key, field]) => {
      const old = base?.fields.get(key);
      const stays = !isPlainGroup(field) && isFree(old) && isOwn(field, old) && isLeftAlone(field, old);
      if (stays) taken.add(old);
      return !stays;
    });
    const changed = rest.map(([key, field]): [string, Recipe] => [key, recipeOf(field, base?.fields.get(key))]);
    const dropped = [...(base?.fields.keys() ?? [])].filter((key) => !part.fields.has(key));
    return ["object", (base && paths.get(base)) ?? null, changed, dropped];
  };

  /** Whether a part did not come from another place, as when a step swaps two equal lists. */
  const isOwn = (part: Part, old: Part): boolean => (origins.get(part.source) ?? old) === old;

  const recipeOf = (part: Part, inItsPlace: Part | undefined): Recipe => {
    const old = origins.get(part.source) ?? inItsPlace;
    if (isPlainGroup(part)) {
      const base = isFree(old) && isPlainGroup(old) ? old : undefined;
      if (base) taken.add(base);
      return objectRecipe(part, base);
    }
    if (!isFree(old) || !isLeftAlone(part, old)) return ["value", pack(part)];
    taken.add(old);
    return ["kept", paths.get(old) as Path];
  };

  const inputRecipe = (part: Part): Recipe => {
    if (part.kind === "group" && (part === before || !part.envelope))
      return ["object", null, Array.from(part.fields, ([key, field]) => [key, inputRecipe(field)]), []];
    // New peers edit these in place, which is no reason to run the step again. An array is too large to copy.
    const isShared = taken.has(part) && (part.kind !== "leaf" || part.value instanceof NDArray);
    return isShared ? ["kept", paths.get(part) as Path] : ["value", pack(part)];
  };

  const output = objectRecipe(after, before);
  return [inputRecipe(before), output];
}
