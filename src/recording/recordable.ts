import { invalid } from "../base/errors.js";
import type { Definition } from "../schema/definition.js";
import { reachableClasses } from "../schema/fingerprint.js";
import { recursiveType, typesWithin } from "../schema/lazy.js";

function obstacleIn({ envelope, fields }: Definition): string | undefined {
  if (envelope !== undefined) return "the option envelope";
  const types = typesWithin(fields.map(({ type }) => type));
  const all = [...fields, ...types.flatMap(({ spec }) => (spec.kind === "object" ? spec.fields : []))];
  if (all.some(({ name, key }) => name !== key)) return "storedAs";
  return types.some(recursiveType) ? "a recursive type that is not a class" : undefined;
}

/** A recording finds each field under its own name, beside an envelope. */
export function checkRecordable(root: Definition): void {
  for (const definition of reachableClasses(root)) {
    const obstacle = obstacleIn(definition);
    if (obstacle)
      throw invalid(`a recording cannot follow ${definition.name}, which uses ${obstacle}. Use save for it.`);
  }
}
