import { isPromise } from "../base/brands.js";
import { type Dict, getOwn, isPlainObject, setOwn } from "../base/objects.js";
import { show } from "../base/show.js";
import type { Definition } from "../schema/definition.js";
import type { Convert, Operation } from "../schema/steps.js";
import type { StepHost } from "./host.js";
import { applyPatch } from "./patch.js";

/** One instance's fields while steps work on them. Only the top level is its own; deeper levels are copied on write. */
export class Draft {
  data: Dict;
  readonly #owner: Definition;
  readonly #host: StepHost;
  /** The second argument of a downgrade's functions. */
  readonly #context: unknown;

  constructor(data: Dict, owner: Definition, host: StepHost, context?: unknown) {
    this.data = data;
    this.#owner = owner;
    this.#host = host;
    this.#context = context;
  }

  /** Throws the reason if the operation cannot be done. */
  apply(operation: Operation): void {
    switch (operation.op) {
      case "rename":
        this.#create(operation.to, this.#take(operation.from));
        break;
      case "drop":
        this.#take(operation.field);
        break;
      case "add": {
        const { field, value } = operation;
        const place = this.#find(field, true);
        // A nullable object that is null has nowhere to put the field, and needs none.
        if (!place || getOwn(...place) !== undefined) break;
        const given = typeof value === "function" ? synchronous(value()) : this.#host.copy(value);
        if (given !== undefined) setOwn(...place, given);
        break;
      }
      case "convert":
        this.#combine([operation.field], { [operation.field]: operation.convert }, true);
        break;
      case "derive":
        this.#combine(operation.from, { [operation.field]: operation.convert }, false);
        break;
      case "split":
        this.#combine([operation.field], operation.into, true);
        break;
      case "merge":
        this.#combine(operation.from, { [operation.into]: operation.convert }, true);
        break;
      case "patch":
        this.data = applyPatch(operation.patch, this.data, this.#host);
        break;
      case "function":
        this.#runFunction(operation);
        break;
      case "typed":
        this.#runTyped(operation);
        break;
      case "requiresUpgrade":
    }
  }

  /** The object and key that a field path ends at. A name with a dot in it wins over a path. */
  #find(path: string, creating: boolean): [Dict, string] | undefined {
    if (!path.includes(".") || Object.hasOwn(this.data, path) || this.#owner.fields.some(({ name }) => name === path)) {
      return [this.data, path];
    }
    const keys = path.split(".");
    const last = keys.pop() as string;
    let parent = this.data;
    for (const key of keys) {
      const stored = getOwn(parent, key);
      if (stored === undefined && !creating) return undefined;
      const child = stored === undefined ? {} : this.#host.open(stored);
      if (!isPlainObject(child)) {
        const found = this.#host.view(stored);
        if (found === null) return undefined;
        throw new Error(`the path ${show(path)} needs an object at ${show(key)}, found ${show(found)}`);
      }
      setOwn(parent, key, child);
      parent = child;
    }
    return [parent, last];
  }

  #take(path: string, remove = true): unknown {
    const place = this.#find(path, false);
    const value = place && getOwn(...place);
    if (place && remove) delete place[0][place[1]];
    return value;
  }

  #create(path: string, value: unknown): void {
    if (value === undefined) return;
    const place = this.#find(path, true);
    if (!place) throw new Error(`cannot set ${show(path)}, because the object that would hold it is null`);
    if (getOwn(...place) !== undefined) {
      throw new Error(
        `the data already has ${show(path)}, and one of the two values would be lost. Remove one from the file, or drop it first`,
      );
    }
    setOwn(...place, value);
  }

  #combine(sources: readonly string[], targets: Readonly<Dict<Convert>>, consume: boolean): void {
    const stored = sources.map((source) => this.#take(source, consume));
    if (stored.every((value) => value === undefined)) return;
    const results = Object.entries(targets).map(([target, compute]) => {
      const result = synchronous(
        compute(
          ...stored.map((value) => this.#host.view(value)),
          ...(this.#context === undefined ? [] : [this.#context]),
        ),
      );
      this.#create(target, sources.length === 1 ? this.#host.restore(stored[0], result) : result);
      return result;
    });
    const lost = (value: unknown): boolean => value !== undefined && this.#host.view(value) !== null;
    if (consume && results.every((result) => result === undefined) && stored.some(lost)) {
      throw new Error(
        `the function for ${show(Object.keys(targets)[0])} returned nothing. Return the new value, or use drop`,
      );
    }
  }

  #runFunction({ run }: Operation & { op: "function" }): void {
    const copy = this.#host.view(this.data) as Dict;
    const returned = synchronous(run(copy, this.#context));
    const result = requireObject(returned === undefined ? copy : returned);
    const emptied = result !== copy && Object.keys(result).length === 0 && Object.keys(copy).length > 0;
    // Where defaults are left out, a sound step can be left with nothing.
    if (emptied && this.#owner.fields.length > 0 && !this.#owner.skipDefaults) {
      throw new Error(
        "it returned an empty object, which would lose every field. Return the data, or drop fields by name",
      );
    }
    this.data = { ...(this.#host.restore(this.data, result) as Dict) };
  }

  #runTyped({ from, to, run }: Operation & { op: "typed" }): void {
    const { values, rest } = this.#host.decodeFields(from, this.data, this.#owner);
    const returned = synchronous(run(values, this.#context));
    const result = { ...requireObject(returned === undefined ? values : returned) };
    // `{ ...old, added }` also carries the old fields that the step is there to remove.
    for (const { name } of from) if (!to.some((field) => field.name === name)) delete result[name];
    this.data = this.#host.encodeFields(to, result, this.#owner);
    for (const [name, value] of Object.entries(rest)) {
      if (Object.hasOwn(this.data, name)) this.#create(name, value);
      else setOwn(this.data, name, value);
    }
  }
}

export function synchronous(result: unknown): unknown {
  if (typeof (result as Promise<unknown> | undefined)?.then !== "function") return result;
  // Otherwise its rejection would also end the process.
  if (isPromise(result)) result.catch(() => {});
  throw new Error("it returned a promise, but steps are synchronous. Remove async, and fetch what it needs beforehand");
}

function requireObject(result: unknown): Dict {
  if (isPlainObject(result)) return result;
  throw new Error(`expected it to return a plain object or nothing, found ${show(result)}`);
}
