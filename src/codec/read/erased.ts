import { isMap, isSet } from "../../base/brands.js";
import { type Dict, isPlainObject } from "../../base/objects.js";
import { mentions } from "../../migrate/results.js";
import { keptOf } from "../../schema/kept.js";
import { isReservedKey } from "../../schema/own-envelope.js";
import { preserve, state } from "../../schema/state.js";

/** Calls `visit` for each plain object in a value, short of instances. */
function forEachObject(value: unknown, visit: (object: Dict) => void, seen = new Set<unknown>()): void {
  const isContainer = isPlainObject(value) || Array.isArray(value) || isSet(value) || isMap(value);
  if (!isContainer || seen.has(value)) return;
  seen.add(value);
  if (isPlainObject(value)) visit(value);
  for (const part of isPlainObject(value) ? Object.values(value) : value.values()) forEachObject(part, visit, seen);
}

/** The keys that a function was given and neither passed on nor names, so that it cannot have known of them. */
export function erasedKeys(given: unknown, result: unknown, code: unknown): string[] {
  const [keys, passed] = [new Set<string>(), new Set<unknown>()];
  forEachObject(given, (object) => {
    for (const key of Object.keys(object)) keys.add(key);
  });
  // The keys of a dict that becomes a list go on as values.
  forEachObject({ result }, (object) => {
    for (const part of Object.entries(object).flat(3)) if (typeof part === "string") passed.add(part);
  });
  const source = String(code);
  return [...keys].filter((key) => !passed.has(key) && !isReservedKey(key) && !mentions(source, key));
}

const CARRIED = Symbol("unknown keys");
type Carrier = { [CARRIED]?: Dict };

/** Lets the unknown keys of decoded objects survive a spread in a typed step. Returns them. */
export function attachUnknown(values: Dict): Set<Dict> {
  const attached = new Set<Dict>();
  forEachObject(values, (object) => {
    const preserved = state.preserved?.get(object);
    if (preserved) (object as Carrier)[CARRIED] = preserved;
    // Under "keep" they survive a spread as they are.
    const unknown = preserved ?? keptOf(object)?.unknown;
    if (unknown) attached.add(unknown);
  });
  return attached;
}

/** The reverse, for what the step returned. Leaves in `attached` those that it did not pass on. */
export function detachUnknown(values: Dict, attached: Set<Dict>): void {
  if (attached.size === 0) return;
  forEachObject(values, (object) => {
    const preserved = (object as Carrier)[CARRIED];
    attached.delete(preserved ?? keptOf(object)?.unknown ?? {});
    if (!preserved) return;
    Reflect.deleteProperty(object, CARRIED);
    preserve(object, preserved);
  });
}
