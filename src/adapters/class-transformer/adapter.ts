import { TransformationType } from "class-transformer";
import { formatPath, isStackOverflow, messageOf, ValidationError } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, getOwn, setOwn } from "../../base/objects.js";
import { didYouMean } from "../../base/show.js";
import { defaultOf } from "../../schema/defaults.js";
import type { Adapter, Definition, VersionedConstructor } from "../../schema/definition.js";
import { hasMember } from "../../schema/type-node.js";
import { Conversion, customCodecsIn, type TransformOptions } from "./conversion.js";

/** Converts between the instances of a decorated class and what the class emits, which is what its fields describe. */
export class DecoratedClass implements Adapter {
  #blank: Dict | undefined;
  #conversions = new Map<TransformationType, Conversion>();

  constructor(
    private readonly Class: new () => object,
    private readonly options: TransformOptions,
  ) {}

  toFields(instance: object): Dict {
    const emitted = this.#emit(instance);
    this.#refuseDrift(emitted);
    // `new Dto()` knows nothing of the defaults, which the constructor of a `Versioned` class would have filled.
    for (const { name, type } of this.#definition.fields) {
      const isMissing = getOwn(emitted, name) === undefined && !hasMember(type, "undefined");
      if (isMissing && type.modifiers.default) setOwn(emitted, name, defaultOf(type));
    }
    return emitted;
  }

  fromFields(fields: Dict): object {
    // As in parsed JSON, a missing field has no key, unless the class's own initial value would then take its place.
    const present = Object.entries(fields).filter(([name, value]) => value !== undefined || this.#isInitialized(name));
    return this.#conversion(TransformationType.PLAIN_TO_CLASS).run(Object.fromEntries(present), this.Class);
  }

  get #definition(): Definition {
    return (this.Class as unknown as VersionedConstructor)[DEFINITION];
  }

  #conversion(direction: TransformationType): Conversion {
    let conversion = this.#conversions.get(direction);
    if (!conversion) {
      const codecs = this.#definition.fields.flatMap(({ type }) => customCodecsIn(type));
      conversion = new Conversion(direction, this.options, codecs);
      this.#conversions.set(direction, conversion);
    }
    return conversion;
  }

  #isInitialized(property: string): boolean {
    this.#blank ??= new this.Class() as Dict;
    return getOwn(this.#blank, property) !== undefined;
  }

  #emit(instance: object): Dict {
    try {
      return this.#conversion(TransformationType.CLASS_TO_PLAIN).run(instance) as Dict;
    } catch (cause) {
      const reason = isStackOverflow(cause) ? "it contains itself. Exclude the reference back" : messageOf(cause);
      const message = `class-transformer cannot convert this ${this.#definition.name}: ${reason}`;
      throw new ValidationError([{ path: "", keys: [], message }], { cause });
    }
  }

  #refuseDrift(emitted: Dict): void {
    const { name, fields } = this.#definition;
    const names = fields.map((field) => field.name);
    // Whether a property that is only declared exists, as undefined, depends on the compiler.
    const drifted = Object.keys(emitted).filter((key) => emitted[key] !== undefined && !names.includes(key));
    if (drifted.length === 0) return;
    throw new ValidationError(
      drifted.map((key) => ({
        path: formatPath([key]),
        keys: [key],
        message: `drift: ${name} emits this property, but its fields lack it. Add it to fields, or mark it @Exclude().${didYouMean(key, names)}`,
      })),
    );
  }
}
