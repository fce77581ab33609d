import "reflect-metadata";
import { Exclude, Expose, Transform, Type } from "class-transformer";
import { DefinitionError, fromPlain, HashMismatchError, t, toPlain, Versioned } from "hashpin";
import { versioned } from "hashpin/class-transformer";
import { describe, expect, test } from "vitest";

/** A versioned class with these fields. Decorators are applied by hand, by property. */
function dto(fields, decorators = {}, Class = class {}, transformOptions = undefined) {
  for (const [property, list] of Object.entries(decorators))
    for (const decorate of [list].flat()) decorate(Class.prototype, property);
  return versioned(Class, { name: "Dto", version: 1, fields }, transformOptions);
}
const make = (Class, properties) => Object.assign(new Class(), properties);
const again = (value, options) => fromPlain(value.constructor, toPlain(value, options));
const quietly = { onWarning() {} };

describe("definition", () => {
  const options = { name: "Item", version: 1, fields: { count: t.int(), label: t.string(), tags: t.set(t.string()) } };

  test("the pin is that of any class with these fields, and is checked", () => {
    expect(versioned(class {}, { ...options, hash: "fe82a7" }).schema.hash).toBe("fe82a7");
    expect(() => versioned(class {}, { ...options, hash: "000000" })).toThrow(HashMismatchError);
  });

  test("refuses what it cannot version", () => {
    class Mongoose {
      static schema = {};
      id = 0;
    }
    expect(() => versioned({}, options)).toThrow(DefinitionError);
    expect(() => versioned(Mongoose, options)).toThrow(/static "schema"/);
    expect(() => versioned(versioned(class {}, options), options)).toThrow(/already versioned/);
    expect(() => versioned(class extends Versioned(options) {}, options)).toThrow(/already versioned/);
  });

  test("leaves Object.prototype as it was", () => {
    expect("transformationType" in {}).toBe(false);
  });

  test("a subclass inherits fields, and can be registered", () => {
    const Pet = versioned(class {}, { name: "Pet", version: 1, fields: { name: t.string() } });
    const Cat = versioned(class extends Pet {}, { name: "Cat", version: 1, fields: { lives: t.int() } });
    const home = make(dto({ pets: t.list(Pet) }, { pets: Type(() => Pet) }), {
      pets: [make(Cat, { name: "Tom", lives: 9 })],
    });
    expect(() => toPlain(home)).toThrow(/Pet.register\(Cat\)/);
    Pet.register(Cat);
    expect(again(home)).toStrictEqual(home);
  });

  test("the class is a Standard Schema", () => {
    const Dto = dto({ count: t.int() });
    expect(Dto["~standard"].validate({ count: 1 }).value).toBeInstanceOf(Dto);
  });
});

describe("drift", () => {
  test("every property that fields lacks is named, at any depth", () => {
    class Inner {}
    const Dto = dto({ label: t.string(), inner: t.object({ x: t.int() }) });
    expect(() => toPlain(make(Dto, { lable: "a", extra: null }))).toThrow(/lable: drift.*"label"\?\n {2}extra: drift/);
    expect(() => toPlain(make(Dto, { label: "a", inner: make(Inner, { x: 1, y: 2 }) }))).toThrow(/inner\.y: not a/);
  });

  test("an exposed getter is emitted too", () => {
    class Square {
      side = 2;
      get area() {
        return this.side ** 2;
      }
    }
    expect(() => toPlain(new (dto({ side: t.int() }, { area: Expose() }, Square))())).toThrow(/area: drift/);
  });

  test("a field that the class does not emit fails the save, unless it has a default", () => {
    const Dto = dto({ secret: t.string(), level: t.int().default(3) }, { secret: Exclude() });
    expect(() => toPlain(make(Dto, { secret: "x" }))).toThrow(/^secret: missing required field[^\n]*$/);
    expect(toPlain(new (dto({ level: t.int().default(3) }))()).level).toBe(3);
  });
});

describe("values", () => {
  const url = t.custom("URL", {
    wire: t.string(),
    is: (value) => value instanceof URL,
    encode: String,
    decode: (text) => new URL(text),
  });

  test.each([
    ["bytes", t.bytes(), Uint8Array.of(1, 2)],
    ["a regular expression", t.regexp(), /a+/gi],
    ["a custom value", t.list(url), [new URL("https://example.com/a")]],
    ["maps of typed arrays", t.map(t.bigint(), t.typedArray(Int8Array)), new Map([[1n, Int8Array.of(-1)]])],
    ["awkward keys", t.record(t.int()), JSON.parse('{ "constructor": 1, "__proto__": 2, "toString": 3, "then": 4 }')],
    ["JSON", t.json(), { a: [{ valueOf: null }] }],
  ])("%s", (_, type, value) => {
    expect(again(make(dto({ value: type }), { value })).value).toEqual(value);
  });

  test("a date keeps its microseconds and offset", () => {
    const Dto = dto({ at: t.datetime() }, { at: Type(() => Date) });
    const at = "2024-01-01T00:00:00.123456+02:00";
    expect(toPlain(fromPlain(Dto, { at })).at).toBe(at);
  });

  test("unknown stored fields are written back, from nested objects too", () => {
    class Inner {}
    const Dto = dto({ inner: t.object({ x: t.int() }) }, { inner: Type(() => Inner) });
    const stored = { inner: { x: 1, later: 2 }, newer: 3 };
    expect(toPlain(fromPlain(Dto, stored, quietly))).toMatchObject(stored);
  });

  test("undefined does not turn into the class's initial value, nor reach a transform", () => {
    class Form {
      hint = "type here";
    }
    const fields = { hint: t.optional(t.string()), title: t.optional(t.string()) };
    dto(fields, { title: Transform(({ value }) => value.trim()) }, Form);
    expect(again(make(Form, { hint: undefined }))).toEqual({});
  });

  test("shared instances and cycles", () => {
    const Node = dto({ next: t.optional(t.lazy("Dto", () => Node)) });
    const ring = new Node();
    ring.next = make(Node, { next: ring });
    expect(() => toPlain(ring)).toThrow(/refers back to the root/);
    const loaded = again(ring, { sharedRefs: true });
    expect(loaded.next.next).toBe(loaded);
  });

  test("a cycle through a class that is not versioned is an error", () => {
    const inner = new (class {})();
    inner.self = inner;
    expect(() => toPlain(make(dto({ inner: t.json() }), { inner }))).toThrow(/contains itself/);
  });
});

describe("decorators", () => {
  test("a transform gets, and may return, real typed arrays", () => {
    const samples = [
      Transform(({ value }) => Int16Array.from(value, (sample) => sample * 100), { toPlainOnly: true }),
      Transform(({ value }) => Float32Array.from(value, (sample) => sample / 100), { toClassOnly: true }),
    ];
    const value = make(dto({ samples: t.typedArray(Int16Array) }, { samples }), { samples: Float32Array.of(0.25) });
    expect(toPlain(value).samples.dtype).toBe("int16");
    expect(again(value)).toStrictEqual(value);
  });

  test.each([
    ["written for an object", (value) => new Map(Object.entries(value)), [["a", 1]]],
    ["that filters", (value) => new Map([...value].filter(([, count]) => count > 1)), []],
  ])("a transform of a map, %s", (_, convert, entries) => {
    const counts = Transform(({ value }) => convert(value), { toClassOnly: true });
    const Dto = dto({ counts: t.map(t.string(), t.int()) }, { counts });
    expect(fromPlain(Dto, { counts: { a: 1 } }).counts).toEqual(new Map(entries));
  });

  test("a transform that throws fails with its place", () => {
    const Dto = dto({ x: t.int() }, { x: Transform(() => JSON.parse("{")) });
    class Box extends Versioned({ name: "Box", version: 1, fields: { items: t.list(Dto) } }) {}
    expect(() => toPlain(new Box({ items: [make(Dto, { x: 1 })] }))).toThrow(/^items\[0\]: class-transformer cannot/);
    expect(() => fromPlain(Box, { items: [{ x: 1 }] })).toThrow(/^items\[0\]: /);
  });

  test.each([
    ["plain classes", (_, fields) => t.object(fields)],
    ["versioned classes", (Class, fields) => versioned(Class, { name: Class.name, version: 1, fields })],
  ])("a discriminator among %s", (_, typeOf) => {
    class Cat {}
    class Dog {}
    const subTypes = [Cat, Dog].map((value) => ({ value, name: value.name }));
    const pet = t.union(...subTypes.map(({ value, name }) => typeOf(value, { kind: t.literal(name), age: t.int() })));
    const typed = Type(() => Object, { discriminator: { property: "kind", subTypes } });
    const Home = dto({ pets: t.list(pet), first: pet }, { pets: typed, first: typed });
    const loaded = again(
      make(Home, { pets: [make(Dog, { age: 1 }), make(Cat, { age: 2 })], first: make(Cat, { age: 3 }) }),
    );
    expect([...loaded.pets, loaded.first].map((animal) => animal.constructor)).toEqual([Dog, Cat, Cat]);
  });

  test("groups, and a class that excludes everything", () => {
    class Account {}
    Exclude()(Account);
    dto({ email: t.string() }, { email: Expose({ groups: ["disk"] }) }, Account, { groups: ["disk"] });
    expect(again(make(Account, { email: "a@example.com", session: 1 }))).toEqual({ email: "a@example.com" });
  });
});
