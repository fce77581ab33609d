// A program can hold the package twice: its ES module and CommonJS builds, or a bundle beside node_modules.

/** The one value of this name in the process, whichever copy asks first. */
export function processWide<T>(name: string, create: () => T): T {
  const host = globalThis as Record<symbol, T | undefined>;
  const key = Symbol.for(`hashpin.${name}`);
  host[key] ??= create();
  return host[key];
}

interface AnyClass {
  readonly prototype: object;
}

const firstClasses = processWide("classes", () => new Map<string, AnyClass>());

function recognise(Class: AnyClass, brand: symbol): void {
  Object.defineProperty(Class, Symbol.hasInstance, {
    configurable: true,
    value(this: AnyClass, value: unknown): boolean {
      // A subclass inherits this method, but is not the class that the brand stands for.
      if (this !== Class) return Object.prototype.isPrototypeOf.call(this.prototype, value as object);
      return typeof value === "object" && value !== null && brand in value;
    },
  });
}

/** Makes `instanceof` hold between the copies of each class. While there is one copy, it stays the engine's own. */
export function sameInEveryCopy(classes: Readonly<Record<string, AnyClass>>): void {
  for (const [name, Class] of Object.entries(classes)) {
    const brand = Symbol.for(`hashpin.is.${name}`);
    Object.defineProperty(Class.prototype, brand, { value: true });
    const first = firstClasses.get(name);
    if (first) for (const copy of [first, Class]) recognise(copy, brand);
    else firstClasses.set(name, Class);
  }
}
