import { invalid, type PathKey } from "./errors.js";
import { show } from "./show.js";

/** `"probes[2].gain"`, `"probes.2.gain"`, `"probes[].gain"`, `'units["m.s"]'`, or the keys one by one. */
export type Path = string | readonly PathKey[];

/** The keys of a path, as text. It is the reverse of the paths in errors. */
export function parsePath(path: Path): string[] {
  if (Array.isArray(path)) return path.map(String);
  const parts =
    typeof path === "string"
      ? [...path.matchAll(/(?:^|\.)([^.[\]]+)|\[(\d*|\*)\]|\[("(?:[^"\\\p{Cc}]|\\["\\/bfnrt]|\\u[\da-f]{4})*")\]/guy)]
      : [];
  if (parts.length === 0 || parts.map(([text]) => text).join("") !== path) {
    throw invalid(`expected a path such as "probes[2].gain", found ${show(path)}`);
  }
  return parts.map(([, name, index, quoted]) => name ?? (index === "" ? "*" : index) ?? JSON.parse(quoted));
}

/** Where a place is, seen from a path in which list indices may be left out and `*` stands for any key. */
export function relation(keys: readonly PathKey[], path: readonly string[]): "within" | "above" | "apart" {
  let matched = 0;
  for (const key of keys) {
    if (matched === path.length) break;
    if (path[matched] === String(key) || path[matched] === "*") matched++;
    else if (typeof key !== "number" || /^\d+$/.test(path[matched])) return "apart";
  }
  return matched === path.length ? "within" : "above";
}
