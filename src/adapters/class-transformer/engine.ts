import { type ClassTransformOptions, instanceToPlain, type TransformationType } from "class-transformer";
import { DefinitionError } from "../../base/errors.js";

/** The object that does the work of `instanceToPlain` and `plainToInstance`. It calls `transform` for every value. */
export declare class Executor {
  constructor(direction: TransformationType, options: ClassTransformOptions);
  readonly transformationType: TransformationType;
  readonly options: ClassTransformOptions;
  transform(
    source: unknown,
    value: unknown,
    type?: unknown,
    arrayType?: unknown,
    isMap?: boolean,
    level?: number,
  ): unknown;
  /** Runs the `@Transform` functions of one property. */
  applyCustomTransformations(value: unknown, ...context: unknown[]): unknown;
}

/**
 * class-transformer has no hook for values that it should leave alone, and does not export its executor. Importing
 * that by path would, in a bundle, give a second copy that knows none of the user's decorators. So one is caught while
 * its constructor assigns a property, by a setter that exists only during this call.
 */
function catchExecutor(): Executor {
  const property = "transformationType";
  let caught: Executor | undefined;
  Reflect.defineProperty(Object.prototype, property, {
    configurable: true,
    set(this: Executor): void {
      caught = this;
    },
  });
  try {
    instanceToPlain(null);
  } finally {
    Reflect.deleteProperty(Object.prototype, property);
  }
  if (caught) return caught;
  throw new DefinitionError(
    "hashpin/class-transformer cannot reach class-transformer's executor. Use class-transformer 0.5, and import hashpin/class-transformer before freezing Object.prototype.",
  );
}

const specimen = catchExecutor();

export const Engine = specimen.constructor as typeof Executor;
export const DEFAULT_OPTIONS: ClassTransformOptions = specimen.options;
