import { fromPlain, migration, t, toPlain } from "hashpin";
import { describe, expect, test } from "vitest";
import { BACKENDS, through } from "../support/backends.js";
import { classOf, listening } from "../support/classes.js";

const shared = { sharedRefs: true };
const Mesh = classOf({ name: t.string() }, { name: "Mesh" });

class Node extends classOf(
  {
    parent: t.nullable(t.lazy("Node", () => Node)).default(null),
    children: t.list(t.lazy("Node", () => Node)).default([]),
    mesh: t.union(Mesh, t.int()).default(0),
  },
  { name: "Node" },
) {
  #built = true;
  get built() {
    return this.#built;
  }
}

describe.each(BACKENDS)("$name", (backend) => {
  test.each([{}, { tables: true }])(
    "a scene graph keeps its identities, and every constructor runs (%j)",
    (options) => {
      const root = new Node();
      const meshes = [new Mesh({ name: "a" }), new Mesh({ name: "a" })];
      for (let index = 0; index < 40; index++) root.children.push(new Node({ parent: root, mesh: meshes[index % 2] }));
      const loaded = through(backend, root, Node, { ...shared, ...options });
      expect(loaded.children.filter((child) => child.parent === loaded && child.built)).toHaveLength(40);
      expect(loaded.built).toBe(true);
      expect(new Set(loaded.children.map((child) => child.mesh)).size).toBe(2);
    },
  );

  test("a ring of 3,000 instances in a list is not nested, also when a step drops the list", () => {
    const nodes = Array.from({ length: 3000 }, () => new Node());
    for (const [index, node] of nodes.entries()) node.parent = nodes[(index + 1) % nodes.length];
    const value = new (classOf({ nodes: t.list(Node), first: Node }))({ nodes, first: nodes[0] });
    const Next = classOf({ first: Node }, { version: 2, migrations: { 1: migration().drop("nodes") } });
    for (const Class of [value.constructor, Next]) {
      const ring = new Set([through(backend, value, Class, shared).first]);
      for (const node of ring) ring.add(node.parent);
      expect([...ring].filter((node) => node.built)).toHaveLength(3000);
    }
  });

  test("a reference still resolves when a step drops the first occurrence, and migrates once", () => {
    let runs = 0;
    const count = () => {
      runs++;
    };
    const Next = classOf({ name: t.string() }, { name: "Mesh", version: 2, migrations: { 1: count } });
    const mesh = new Mesh({ name: "a" });
    const value = new (classOf({ first: Mesh, rest: t.list(Mesh) }))({ first: mesh, rest: [mesh, mesh] });
    const { rest } = through(
      backend,
      value,
      classOf({ rest: t.list(Next) }, { version: 2, migrations: { 1: migration().drop("first") } }),
      shared,
    );
    expect([rest[0] === rest[1], rest[0].name, runs]).toEqual([true, "a", 1]);
  });
});

describe("the stored form", () => {
  const Pair = classOf({ a: Mesh, b: Mesh });
  const mesh = new Mesh({ name: "m" });
  const plain = () => toPlain(new Pair({ a: mesh, b: mesh }), shared);

  test("has format 2 exactly when something is shared", () => {
    expect(plain()).toMatchObject({
      __versionable__: { format: 2 },
      a: { __versionable__: { id: 1 } },
      b: { __ver_ref__: 1 },
    });
    const apart = new Pair({ a: mesh, b: new Mesh({ name: "m" }) });
    expect(toPlain(apart, shared)).toEqual(toPlain(apart));
  });

  test("may have the reference before its target", () => {
    const { a, b, ...rest } = plain();
    const loaded = fromPlain(Pair, { ...rest, a: b, b: a });
    expect(loaded.a).toBe(loaded.b);
  });

  test("is refused when a reference dangles, has the wrong class, or an id is used twice", () => {
    expect(() => fromPlain(Pair, { ...plain(), b: { __ver_ref__: 9 } })).toThrow(
      "b: found a reference to 9, but no instance has that id",
    );
    expect(() => fromPlain(classOf({ a: Mesh, b: Node }), plain())).toThrow(
      /b: expected Node, found an object of the class "Mesh"/,
    );
    expect(() => fromPlain(Pair, { ...plain(), b: { ...plain().a, name: "edited" } })).toThrow(
      /another instance has this id/,
    );
  });

  test("an unknown field that holds a reference fails the save rather than point elsewhere", () => {
    expect(() => toPlain(fromPlain(classOf({ a: Mesh }), plain(), listening()))).toThrow(
      /b: this unknown field refers to a shared instance/,
    );
  });
});
