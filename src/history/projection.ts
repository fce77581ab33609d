import { type Dict, deepCopy, getOwn, setOwn } from "../base/objects.js";
import {
  countWildcards,
  type FieldPath,
  IF_THERE,
  ITEMS,
  parseFieldPath,
  type Segment,
  samePath,
  VALUES,
  withoutMarks,
} from "../migrate/field-path.js";
import type { Operation } from "../schema/steps.js";
import { isRequired, typesIn, withoutUndefined } from "./descriptions.js";
import { COMPUTED } from "./diff-fields.js";
import { familyIn, fieldsAsHeld, formsOf, isRecursive, typesAt } from "./layout-paths.js";
import type { LockedField } from "./lock.js";
import type { Snapshot } from "./snapshot.js";
import { fieldsTouched } from "./step-text.js";

/** Where a type is kept in a description: among an object's fields, or as the part of a list, tuple or dict. */
interface Slot {
  readonly holder: Dict<LockedField>;
  readonly key: string;
  readonly isField: boolean;
  /** The class whose names the type uses. */
  readonly owner: Snapshot;
}

const ALWAYS_THERE = { hasDefault: undefined, mayBeMissing: undefined, default: undefined };
const typeIn = ({ holder, key }: Slot): LockedField | undefined => getOwn(holder, key);

/** Gives a description other content. Unions and lists refer to it, so it cannot be replaced. */
function become(form: LockedField, shape: object): void {
  const parts = form as unknown as Dict;
  delete parts.fields;
  delete parts.name;
  Object.assign(parts, shape);
}

/** What declarative steps make of the fields of an old version, worked out with no data. */
export class Projection {
  readonly fields: Dict<LockedField>;
  /** Operations whose sources were all absent, and that so did nothing. */
  readonly idle: Operation[] = [];
  /** False from the first operation whose effect only running it can tell. */
  exact = true;
  /** The number of operations that were worked out. */
  judged = 0;
  private readonly aliases: string[] = [];
  /** The fields of each nested instance that a path has entered, for each version and subclass that it may be. */
  private readonly entered = new Map<LockedField, { fields: Dict<LockedField>; owner: Snapshot }[]>();

  /** `sparse` counts on files written by hand, which leave out any field that has a default. */
  constructor(
    private readonly old: Snapshot,
    private readonly current: Snapshot,
    private readonly sparse: boolean,
  ) {
    this.fields = this.copyOf(old);
  }

  parse(text: string): FieldPath {
    return parseFieldPath(text, (path, name) => {
      const { exact } = this;
      const isThere = this.find([...path, name]).some(typeIn);
      this.exact = exact;
      return isThere || typesAt(this.current, [...path, name]).length > 0;
    });
  }

  apply(operation: Operation): void {
    const touched = fieldsTouched(operation);
    this.exact &&= touched !== undefined;
    if (!touched || !this.exact) return;
    const [sources, targets] = [touched.sources, touched.targets].map((texts) => texts.map((text) => this.parse(text)));
    const found = sources.flatMap((path) => this.find(path)).filter(typeIn);
    if (!this.exact) return;
    if (operation.op === "add") this.add(operation, targets[0]);
    else if (found.length === 0) {
      const isAlias = (segment: Segment): boolean => this.aliases.includes(segment as string);
      if (sources.length > 0 && !sources.flat().some(isAlias)) this.idle.push(operation);
    } else if (operation.op === "stamp" || operation.op === "unstamp") this.restamp(operation, found);
    else this.move(operation, found, sources[0], targets);
    if (this.exact) this.judged++;
  }

  private copyOf({ layout }: Snapshot): Dict<LockedField> {
    const fields: Dict<LockedField> = deepCopy(layout.fields);
    for (const type of Object.values(fields).flatMap(typesIn)) {
      this.aliases.push(...(type.aliases ?? []));
      // What becomes of aliases is left to the generated samples.
      Object.assign(type, { aliases: undefined }, this.sparse || type.mayBeMissing ? {} : ALWAYS_THERE);
    }
    return fields;
  }

  private add(operation: Operation, path: FieldPath): void {
    const slots = this.find(path, true);
    if (slots.length === 0 && this.exact) this.idle.push(operation);
    const isEmptyObject =
      operation.op === "add" &&
      JSON.stringify(operation.value, (_, part) => (typeof part === "bigint" ? 0 : part)) === "{}";
    // An empty object that is there for later operations to fill.
    const made =
      isEmptyObject &&
      typesAt(this.current, path).some(({ type }) =>
        formsOf(type).some(({ kind }) => kind === "object" || kind === "class"),
      );
    for (const slot of slots) {
      const there = typeIn(slot);
      const fresh: LockedField = made ? { kind: "object", fields: {} } : COMPUTED;
      setOwn<LockedField>(slot.holder, slot.key, there ? { ...withoutUndefined(there), ...ALWAYS_THERE } : fresh);
    }
  }

  private move(operation: Operation, found: readonly Slot[], source: FieldPath, targets: readonly FieldPath[]): void {
    const types = found.map(typeIn) as LockedField[];
    if (operation.op !== "derive") {
      for (const { holder, key, isField } of found) {
        if (isField) delete holder[key];
        else holder[key] = COMPUTED;
      }
    }
    const made = (from: readonly LockedField[]): LockedField => {
      // The names of classes inside a nested one mean nothing to its holder.
      const isMoved = operation.op === "rename" && from.length === 1;
      return isMoved ? from[0] : from.some(isRequired) ? COMPUTED : { ...COMPUTED, hasDefault: true };
    };
    for (const target of targets) {
      const last = target.at(-1);
      const isBeside =
        found.length > 1 && operation.op !== "merge" && samePath(source.slice(0, -1), target.slice(0, -1));
      // Each member of a union keeps its own type, and one that lacks the field gains none.
      if (isBeside && typeof last === "string")
        for (const [index, { holder }] of found.entries()) setOwn(holder, last, made([types[index]]));
      else {
        const slots = this.find(target, true);
        const own = slots.filter(({ holder }) => found.some((one) => one.holder === holder));
        if (slots.length === 0 && !target.includes(IF_THERE)) this.exact = false;
        for (const { holder, key } of own.length > 0 ? own : slots) setOwn(holder, key, made(types));
      }
    }
    // What is gathered from a list, or spread over one, has another shape.
    if (operation.op === "rename" && countWildcards(source) !== countWildcards(targets[0])) this.exact = false;
  }

  private restamp(operation: Operation & { op: "stamp" | "unstamp" }, found: readonly Slot[]): void {
    const forms = found.flatMap((slot) => formsOf(typeIn(slot) as LockedField).map((form) => ({ form, slot })));
    const changed = forms.filter(({ form }) => form.kind === (operation.op === "stamp" ? "object" : "class"));
    if (forms.some(({ form, slot }) => form.kind === "json" || isRecursive(typeIn(slot) as LockedField)))
      this.exact = false;
    else if (changed.length === 0) this.idle.push(operation);
    for (const { form, slot } of changed) {
      if ("fields" in form && operation.op === "stamp") {
        this.entered.set(form, [{ fields: form.fields, owner: slot.owner }]);
        become(form, { kind: "class", name: operation.name });
      } else {
        const inside = this.enter(form, slot.owner).filter(({ owner }) => owner.layout.version === operation.version);
        if (inside.length === 1 && !inside[0].owner.layout.envelope)
          become(form, { kind: "object", fields: inside[0].fields });
        else this.exact = false;
      }
    }
  }

  private enter(form: LockedField, holder: Snapshot): { fields: Dict<LockedField>; owner: Snapshot }[] {
    if (form.kind !== "class") return [];
    if (!this.entered.has(form)) {
      const held = familyIn(holder, form.name).flatMap((one) => holder.everyNested?.(one.name) ?? [one]);
      this.exact &&= held.length > 0;
      this.entered.set(
        form,
        held.map((owner) => ({ fields: fieldsAsHeld(owner, this.copyOf(owner)), owner })),
      );
    }
    return this.entered.get(form) ?? [];
  }

  /** The slots that a path ends at, as a running step finds them. With `making`, objects on the way are made. */
  private find(path: FieldPath, making = false): Slot[] {
    const segments = withoutMarks(path);
    const mayMake = (at: number): boolean =>
      making && !path.includes(IF_THERE) && segments.slice(at).every((segment) => typeof segment === "string");
    let slots: Slot[] = [{ holder: this.fields, key: String(segments[0]), isField: true, owner: this.old }];
    for (const [at, segment] of [...segments.entries()].slice(1)) {
      slots = slots.flatMap((slot) => {
        if (!typeIn(slot) && mayMake(at)) setOwn<LockedField>(slot.holder, slot.key, { kind: "object", fields: {} });
        const type = typeIn(slot);
        if (type && isRecursive(type)) this.exact = false;
        return type ? formsOf(type).flatMap((form) => this.slotsIn(form, segment, slot.owner)) : [];
      });
    }
    return slots;
  }

  private slotsIn(form: LockedField, segment: Segment, owner: Snapshot): Slot[] {
    const part = (holder: unknown, key: string): Slot => ({
      holder: holder as Slot["holder"],
      key,
      isField: false,
      owner,
    });
    if ("item" in form && segment === ITEMS) return [part(form, "item")];
    if ("value" in form && segment === VALUES) return [part(form, "value")];
    if ("items" in form)
      return form.items.flatMap((_, index) =>
        segment === ITEMS || segment === index ? part(form.items, `${index}`) : [],
      );
    const structs = "fields" in form ? [{ fields: form.fields, owner }] : this.enter(form, owner);
    if (structs.length > 0 && typeof segment === "string")
      return structs.map(({ fields, owner: own }) => ({ holder: fields, key: segment, isField: true, owner: own }));
    // What one entry of a dict or one item of a list holds, and what is in a free value, depends on the data.
    const isEntry = ("value" in form && typeof segment === "string") || ("item" in form && typeof segment === "number");
    const isFree = ["json", "ndarray", "typedArray", "complex"].includes(form.kind);
    if (isEntry || isFree || (structs.length > 0 && segment === VALUES)) this.exact = false;
    return [];
  }
}
