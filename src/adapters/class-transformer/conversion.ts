import { TransformationType } from "class-transformer";
import { NDArray } from "../../array/ndarray.js";
import { isDate, isMap, isRegExp, isSet } from "../../base/brands.js";
import { isObject, isPlainObject, mapValues } from "../../base/objects.js";
import { definitionOfClass, definitionOfValue } from "../../schema/definition.js";
import { carryOver } from "../../schema/kept.js";
import { typesWithin } from "../../schema/lazy.js";
import type { CustomCodec, TypeNode } from "../../schema/type-node.js";
import { DEFAULT_OPTIONS, Engine } from "./engine.js";

/** Options of class-transformer that choose which properties a class emits. */
export interface TransformOptions {
  /** Converts only the properties of these groups, and those with none. */
  groups?: string[];
  /** What `since` and `until` of `@Expose` are compared with. It has no tie to the stored version. */
  version?: number;
  /** Whether a property with no decorator is converted. */
  strategy?: "excludeAll" | "exposeAll";
  /** Leaves out the properties whose names start with one of these. */
  excludePrefixes?: string[];
}

/** As a `@Type`, these name the container and say nothing of what is in it. */
const CONTAINERS: readonly unknown[] = [Object, Array, Map, Set];

export function customCodecsIn(type: TypeNode): CustomCodec[] {
  return typesWithin([type]).flatMap(({ spec }) => (spec.kind === "custom" ? [spec.codec] : []));
}

/** One direction of class-transformer's conversion, changed only where it would damage a value that hashpin stores. */
export class Conversion extends Engine {
  constructor(
    direction: TransformationType,
    options: TransformOptions,
    private readonly codecs: readonly CustomCodec[],
  ) {
    super(direction, { ...DEFAULT_OPTIONS, ...options });
  }

  /** Converts one instance of the class, or its fields. */
  run(value: object, Class?: unknown): object {
    return super.transform(undefined, value, Class) as object;
  }

  override transform(
    source: unknown,
    value: unknown,
    declared?: unknown,
    arrayType?: unknown,
    asMap?: boolean,
    level?: number,
  ): unknown {
    if (isObject(value) && this.isOpaque(value)) return value;
    // A versioned class has been read by its own definition, and so is never built from here.
    const type = CONTAINERS.includes(declared) || definitionOfClass(declared) ? undefined : declared;
    const convert = (item: unknown): unknown => this.transform(undefined, item, type);
    if (isMap(value)) return new Map(Array.from(value, ([key, item]) => [key, convert(item)]));
    if (isSet(value)) return new Set(super.transform(undefined, [...value], type) as unknown[]);
    // class-transformer would drop keys such as `constructor`, and take quadratic time in their number.
    const isData = isPlainObject(value) && type === undefined && !asMap;
    const result = isData ? mapValues(value, convert) : super.transform(source, value, type, arrayType, asMap, level);
    return isObject(value) && isObject(result) ? carryOver(value, result) : result;
  }

  override applyCustomTransformations(value: unknown, ...context: unknown[]): unknown {
    const result = super.applyCustomTransformations(value, ...context);
    const emptied = isMap(value) && value.size > 0 && isMap(result) && result.size === 0;
    if (!emptied || this.transformationType !== TransformationType.PLAIN_TO_CLASS) return result;
    // `new Map(Object.entries(value))` is the usual cure for class-transformer's maps, and finds nothing in a Map.
    try {
      const retried = super.applyCustomTransformations(Object.fromEntries(value), ...context);
      return isMap(retried) ? retried : result;
    } catch {
      // The function does expect a Map, and meant to empty it.
      return result;
    }
  }

  private isOpaque(value: object): boolean {
    return (
      definitionOfValue(value) !== undefined ||
      ArrayBuffer.isView(value) ||
      isDate(value) ||
      isRegExp(value) ||
      value instanceof NDArray ||
      this.codecs.some((codec) => codec.is(value))
    );
  }
}
