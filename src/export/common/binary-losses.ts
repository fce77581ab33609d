import { alternativesOf, canBeAbsent } from "../../history/numbering.js";
import type { TypeDescription } from "../../schema/description.js";
import type { Model } from "./model.js";
import { eachType, Place } from "./place.js";
import type { Report } from "./report.js";

const KEPT_KEYS = "the unknown keys that the class keeps have no place";

function fitsInt64({ min, max }: TypeDescription): boolean {
  const fits = (bound: number | string | undefined): boolean => {
    const whole = typeof bound === "number" ? BigInt(Math.trunc(bound)) : bound === undefined ? bound : BigInt(bound);
    return whole !== undefined && BigInt.asIntN(64, whole) === whole;
  };
  return fits(min) && fits(max);
}

/** The kind of a map's keys if they have just one. */
export function keyKind(key: TypeDescription): TypeDescription["kind"] | undefined {
  const [only, ...others] = alternativesOf(key);
  return others.length > 0 || canBeAbsent(key) ? undefined : only.kind;
}

/** Reports what neither Avro nor Protocol Buffers can express. `keyKinds` are the kinds of map key that the target has. */
export function reportBinaryLosses(model: Model, report: Report, keyKinds: readonly string[]): void {
  report.addAllRules();
  report.addArrayRules("the attributes become a string that holds their JSON text");
  for (const owner of model.classes) if (owner.unknown === "keep") report.add(new Place(owner), KEPT_KEYS);
  eachType(model, (type, place) => {
    report.addTwoNothings(type, place);
    if (type.unknown === "keep") report.add(place, KEPT_KEYS);
    if (type.kind === "json") report.add(place, "any JSON value becomes a string that holds its JSON text");
    else if (type.kind === "bigint" && !fitsInt64(type)) report.add(place, "an integer past 64 bits does not fit");
    else if (type.kind === "set" || type.kind === "frozenset")
      report.add(place, "a set becomes a list, which may repeat an item");
    else if (type.kind === "map" && !["string", "path", ...keyKinds].includes(keyKind(type.key) ?? ""))
      report.add(place, "the keys become text, as in JSON");
  });
}
