// Vue hands out a proxy in place of each object in a store. Values are read through it, so that a save inside an effect
// is tracked. Only identity needs the object itself.
import { isObject } from "./objects.js";

/** The object behind Vue's proxies, as its `toRaw` finds it, or else the value itself. */
export function rawOf<T extends object>(value: T): T {
  const raw = (value as { __v_raw?: T } | undefined)?.__v_raw;
  // An own key of that name is data.
  return isObject(raw) && !Object.hasOwn(value, "__v_raw") ? rawOf(raw) : value;
}

/** A `WeakMap` in which an object and its proxies are one key. */
export class RawKeyedMap<Value> extends WeakMap<object, Value> {
  override get(key: object): Value | undefined {
    return super.get(rawOf(key));
  }

  override has(key: object): boolean {
    return super.has(rawOf(key));
  }

  override set(key: object, value: Value): this {
    return super.set(rawOf(key), value);
  }
}
