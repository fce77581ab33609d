import { type Dict, getOwn, isPlainObject, setOwn } from "../base/objects.js";
import { show } from "../base/show.js";
import { type Definition, definitionOfValue, descendsFrom, findByName, requireClass } from "../schema/definition.js";
import type { Operation } from "../schema/steps.js";
import { ENVELOPE, REFERENCE } from "../tree/keys.js";
import { alreadyHas, FieldOperations } from "./field-operations.js";
import type { StepHost } from "./host.js";
import { applyPatch } from "./patch.js";
import { Places } from "./places.js";
import { mentions, requireObject, synchronous } from "./results.js";

type FieldOperation = Exclude<Operation, { op: "patch" | "function" | "typed" | "inherit" | "requiresUpgrade" }>;

/** One instance's fields while steps work on them. Every level is copied on write. */
export class Draft {
  data: Dict;
  /** The instance that a step returned. It is current, so no more operations apply. */
  picked: Dict | undefined;
  readonly #owner: Definition;
  readonly #host: StepHost;
  /** The second argument of a downgrade's functions. */
  readonly #context: unknown;
  /** The top level that nobody else has seen. */
  #own: Dict | undefined;

  constructor(data: Dict, owner: Definition, host: StepHost, context?: unknown) {
    this.data = data;
    this.#owner = owner;
    this.#host = host;
    this.#context = context;
  }

  /** Throws the reason if the operation cannot be done. */
  apply(operation: Operation): void {
    if (this.picked || operation.op === "inherit" || operation.op === "requiresUpgrade") return;
    if (operation.op === "function") this.#runFunction(operation);
    else if (operation.op === "typed") this.#runTyped(operation);
    else if (operation.op === "patch") this.data = applyPatch(operation.patch, this.data, this.#host);
    else this.#changeFields(operation);
  }

  #changeFields(operation: FieldOperation): void {
    if (this.data !== this.#own) this.data = this.#own = { ...this.data };
    const places = new Places(this.data, this.#owner.fields, this.#host);
    const fields = new FieldOperations(places, this.#host, this.#context);
    switch (operation.op) {
      case "rename":
        fields.rename(operation.from, operation.to);
        break;
      case "drop":
        fields.drop(operation.field);
        break;
      case "add":
        fields.add(operation.field, operation.value);
        break;
      case "convert":
        fields.combine([operation.field], { [operation.field]: operation.convert }, true);
        break;
      case "derive":
        fields.combine(operation.from, { [operation.field]: operation.convert }, false);
        break;
      case "split":
        fields.combine([operation.field], operation.into, true);
        break;
      case "merge":
        fields.combine(operation.from, { [operation.into]: operation.convert }, true);
        break;
      case "stamp":
        fields.replace(operation.field, (stored) => this.#stamped(stored, operation));
        break;
      case "unstamp":
        fields.replace(operation.field, (stored) => this.#unstamped(stored, operation));
    }
    places.close();
  }

  #stamped(stored: unknown, { name, version }: Operation & { op: "stamp" }): unknown {
    const object = this.#host.open(stored, "dict");
    const isBare = isPlainObject(object) && object[ENVELOPE] === undefined && object[REFERENCE] === undefined;
    return isBare ? { [ENVELOPE]: { object: name, version }, ...object } : stored;
  }

  #unstamped(stored: unknown, { field, version, resolve }: Operation & { op: "unstamp" }): unknown {
    const instance = this.#host.open(stored, "dict");
    if (!isPlainObject(instance)) return stored;
    if (instance[REFERENCE] !== undefined)
      throw new Error(`${show(field)} refers to a shared instance. Save the file without sharedRefs first`);
    const { definition, found = version, data } = this.#host.openInstance(instance, resolve && requireClass(resolve()));
    if (found === version) return data;
    if (!definition || found > version || found < definition.oldestVersion || version > definition.version) {
      const remedy = definition ? "" : ". Give unstamp the class, so that its steps can run";
      throw new Error(`expected ${show(field)} at version ${version}, found version ${found}${remedy}`);
    }
    const draft = new Draft(data, definition, this.#host);
    for (let from = found; from < version; from++) for (const one of definition.steps.get(from) ?? []) draft.apply(one);
    return draft.data;
  }

  /** Takes an instance that a step returned in place of the fields. */
  #pick(result: unknown): boolean {
    const made = definitionOfValue(result);
    if (!made) return false;
    const { name, subclasses } = this.#owner;
    if (!descendsFrom(made, this.#owner))
      throw new Error(`it returned a ${made.name}, which is no subclass of ${name}`);
    if (made !== this.#owner && !subclasses.some((Class) => findByName(Class, made.name)))
      throw new Error(`it returned a ${made.name}, which is not registered. Call ${name}.register(${made.name}) first`);
    this.picked = result as Dict;
    return true;
  }

  #runFunction({ run, keeps }: Operation & { op: "function" }): void {
    const copy = this.#host.input(this.data) as Dict;
    const returned = synchronous(run(copy, this.#context));
    if (this.#pick(returned)) {
      this.#host.noteErased([this.data], returned, run);
      return;
    }
    const result = returned === undefined ? copy : requireObject(returned);
    if (result !== copy && Object.keys(result).length === 0) this.#refuseLoss(copy, run, keeps);
    const restored = this.#host.restore(this.data, result) as Dict;
    // A function may return one object every time, or a frozen one.
    const data = restored === copy && !keeps ? copy : { ...restored };
    for (const name of keeps ?? []) {
      if (!Object.hasOwn(data, name) && Object.hasOwn(this.data, name)) setOwn(data, name, getOwn(this.data, name));
    }
    this.#host.noteErased([this.data], data, run);
    this.data = data;
  }

  /** A sound step is left with nothing only where it takes out old fields by name, or defaults are left out. */
  #refuseLoss(given: Dict, run: unknown, keeps: readonly string[] = []): void {
    const { fields, skipDefaults } = this.#owner;
    const isLost = (key: string): boolean =>
      !keeps.includes(key) && (fields.some((field) => field.key === key) || !mentions(run, key));
    if (fields.length > 0 && !skipDefaults && Object.keys(given).some(isLost)) {
      throw new Error(
        "it returned an empty object, which would lose every field. Return the data, or drop fields by name",
      );
    }
  }

  #runTyped({ from, to, run }: Operation & { op: "typed" }): void {
    const { values, rest } = this.#host.decodeFields(from, this.data, this.#owner);
    const returned = synchronous(run(values, this.#context));
    if (this.#pick(returned)) {
      this.#host.noteErased([rest], returned, "");
      return;
    }
    const result = { ...requireObject(returned === undefined ? values : returned) };
    // `{ ...old, added }` also carries the old fields that the step is there to remove.
    for (const { name } of from) if (!to.some((field) => field.name === name)) delete result[name];
    this.data = this.#host.encodeFields(to, result, this.#owner);
    for (const [name, value] of Object.entries(rest)) {
      if (getOwn(this.data, name) !== undefined) throw alreadyHas(name);
      setOwn(this.data, name, value);
    }
  }
}
