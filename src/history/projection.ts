import { type Dict, deepCopy, getOwn, setOwn } from "../base/objects.js";
import type { Operation } from "../schema/steps.js";
import { isRequired, objectFields, typesIn, withoutUndefined } from "./descriptions.js";
import { COMPUTED } from "./diff-fields.js";
import type { LockedField, LockedFields } from "./lock.js";
import { fieldsTouched } from "./step-text.js";

type Fields = Dict<LockedField>;

const ALWAYS_THERE = { hasDefault: undefined, mayBeMissing: undefined, default: undefined };

/** What declarative steps make of the fields of an old version, worked out with no data. */
export class Projection {
  readonly fields: Fields;
  /** Operations whose sources were all absent, and that so did nothing. */
  readonly idle: Operation[] = [];
  /** False from the first operation whose effect only running it can tell. */
  exact = true;
  private readonly aliases: readonly string[];

  /** `sparse` counts on files written by hand, which leave out any field that has a default. */
  constructor(
    fields: LockedFields,
    private readonly currentNames: readonly string[],
    sparse: boolean,
  ) {
    this.fields = deepCopy(fields);
    const types = Object.values(this.fields).flatMap(typesIn);
    this.aliases = types.flatMap(({ aliases = [] }) => aliases);
    // What becomes of aliases is left to the generated samples.
    for (const type of types)
      Object.assign(type, { aliases: undefined }, sparse || type.mayBeMissing ? {} : ALWAYS_THERE);
  }

  apply(operation: Operation): void {
    const touched = fieldsTouched(operation);
    this.exact &&= touched !== undefined;
    if (!touched || !this.exact || operation.op === "requiresUpgrade") return;
    const [sources, targets] = [touched.sources, touched.targets].map((paths) => paths.map((path) => this.find(path)));
    const found = sources.flatMap((place) => getOwn(...place) ?? []);
    if (!this.exact) return;
    if (operation.op === "add") {
      const there = getOwn(...targets[0]);
      setOwn<LockedField>(...targets[0], there ? { ...withoutUndefined(there), ...ALWAYS_THERE } : COMPUTED);
    } else if (found.length > 0) {
      if (operation.op !== "derive") for (const [holder, key] of sources) delete holder[key];
      const made = found.some(isRequired) ? COMPUTED : { ...COMPUTED, hasDefault: true as const };
      for (const place of targets) setOwn(...place, operation.op === "rename" ? found[0] : made);
    } else if (sources.every(([, key]) => !this.aliases.includes(key))) this.idle.push(operation);
  }

  /** The object and key that a field path ends at, as a running step finds them. */
  private find(path: string): [Fields, string] {
    if (Object.hasOwn(this.fields, path) || this.currentNames.includes(path)) return [this.fields, path];
    const keys = path.split(".");
    let holder = this.fields;
    for (const key of keys.slice(0, -1)) {
      const field = getOwn(holder, key);
      const inner = field && isRequired(field) && objectFields(field);
      // Whether the path leads into a class, a dict or an object that is made on the way depends on the data.
      this.exact &&= !!inner;
      holder = inner || {};
    }
    return [holder, keys[keys.length - 1]];
  }
}
