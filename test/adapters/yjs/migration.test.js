import { randomUUID } from "node:crypto";
import { fromPlain, migration, t, toPlain, Versioned } from "hashpin";
import { LiveDocument } from "hashpin/yjs";
import { describe, expect, test, vi } from "vitest";
import { BOTH_ORDERS, converge, define, join, sync, upgrade } from "./peers.js";

const words = t.list(t.string());
const common = { note: t.string(), log: words };
const view = t.object({ zoom: t.int(), theme: t.string() });
const before = { ...common, title: t.string(), tags: words, seconds: t.int(), view };
const after = {
  ...common,
  label: t.string(),
  labels: words,
  millis: t.int(),
  view: t.object({ scale: t.int(), theme: t.string() }),
  meta: t.object({ id: t.uuid(), authors: words, stars: t.int() }),
  inbox: words.default([]),
  key: t.uuid().default(randomUUID),
};
const V1 = define(1, before);
const meta = () => ({ id: randomUUID(), authors: ["first"], stars: 0 });
const STEPS = {
  declarative: migration()
    .rename("title", "label")
    .rename("tags", "labels")
    .rename("view.zoom", "view.scale")
    .split("seconds", { millis: (seconds) => seconds * 1000 })
    .add("meta", meta),
  function: ({ title, tags, seconds, view: { zoom, theme }, ...rest }) => ({
    ...rest,
    label: title,
    labels: tags,
    millis: seconds * 1000,
    view: { scale: zoom, theme },
    meta: meta(),
  }),
};
STEPS.typed = migration.typed(before, after, STEPS.function);
const start = () =>
  LiveDocument.create(
    new V1({ note: "", log: [], title: "Plan", tags: ["a"], seconds: 0, view: { zoom: 1, theme: "dark" } }),
  );

describe.each(Object.keys(STEPS).flatMap((form) => BOTH_ORDERS.map((ids) => [form, ...ids])))(
  "a %s step, with peers %i and %i",
  (form, one, other) => {
    const V2 = define(2, after, { 1: STEPS[form] });
    const pair = (First, Second, origin = start()) => [join(First, origin, one), join(Second, origin, other)];

    const editAtV1 = (draft) => {
      Object.assign(draft, { note: "old", title: "Old", seconds: 5 });
      Object.assign(draft.view, { zoom: 2, theme: "light" });
      draft.log.push("old");
      draft.tags.push("old");
    };

    test.each(["before it hears of the migration", "after"])("an old peer's edits survive an upgrade %s", (when) => {
      const [modern, old] = pair(V2, V1);
      const { id } = modern.snapshot.meta;
      modern.mutate((draft) => draft.log.push("new"));
      old.mutate(editAtV1);
      if (when === "after") sync(modern, old);
      const merged = converge(modern, upgrade(old, V2));
      expect(merged).toMatchObject({ note: "old", label: "Old", labels: ["a", "old"], millis: 5000 });
      expect(merged.view).toEqual({ scale: 2, theme: "light" });
      expect(merged.log.toSorted()).toEqual(["new", "old"]);
      if (when === "after") expect(merged.meta.id).toBe(id);
    });

    test("two peers that both migrate get one copy of what the step made, with the edits of both", () => {
      const peers = pair(V2, V2);
      peers.forEach((peer, index) => {
        peer.mutate((draft) => {
          for (const list of [draft.labels, draft.meta.authors, draft.inbox]) list.push(`peer${index}`);
        });
      });
      const merged = converge(...peers);
      expect(merged.meta.authors.toSorted()).toEqual(["first", "peer0", "peer1"]);
      expect(merged.inbox.toSorted()).toEqual(["peer0", "peer1"]);
      expect(merged.labels.toSorted()).toEqual(["a", "peer0", "peer1"]);
    });

    test("a later migration does not undo edits made after an earlier one", () => {
      const [early, late] = pair(V2, V1);
      const key = randomUUID();
      early.mutate((draft) => {
        Object.assign(draft, { label: "New", millis: 7, key });
        draft.meta.stars = 3;
        draft.meta.authors.length = 0;
      });
      late.mutate(editAtV1);
      const merged = converge(early, upgrade(late, V2));
      expect(merged).toMatchObject({ label: "New", millis: 7, key, meta: { stars: 3, authors: [] }, note: "old" });
    });
  },
);

describe.each(BOTH_ORDERS)("peers %i and %i", (one, other) => {
  /** A peer of each version, after the old one has made an edit that the new one has not seen. */
  function diverge(Old, New, fields, oldEdit, options) {
    const origin = LiveDocument.create(new Old(fields));
    const [modern, old] = [join(New, origin, one, options), join(Old, origin, other)];
    old.mutate(oldEdit);
    return [modern, old];
  }

  test.each([
    ["an empty list", []],
    ["a list", [1]],
  ])("an item added to %s that was converted is converted too", (_, items) => {
    const fields = { items: t.list(t.int()) };
    const New = define(2, fields, { 1: migration().convert("items", (all) => all.map((item) => item * 10)) });
    const [modern, old] = diverge(define(1, fields), New, { items }, (draft) => draft.items.push(2));
    sync(modern, old);
    expect(modern.snapshot.items).toEqual([...items, 2].map((item) => item * 10));
  });

  test("a step that appends to a list does so once", () => {
    const New = define(2, { log: words }, { 1: [{ op: "add", path: "/log/-", value: "migrated" }] });
    const [modern, old] = diverge(define(1, { log: words }), New, { log: [] }, (draft) => draft.log.push("old"));
    expect(converge(modern, upgrade(old, New)).log).toEqual(["old", "migrated"]);
  });

  test("an edit of a field that became an alias survives", () => {
    const New = define(2, { label: t.string().alias("title") }, { 1: migration() });
    const edit = (draft) => Object.assign(draft, { title: "edited" });
    const [modern, old] = diverge(define(1, { title: t.string() }), New, { title: "" }, edit);
    sync(modern, old);
    expect(modern.snapshot.label).toBe("edited");
  });

  test("a copied list is its own", () => {
    const New = define(2, { a: words, b: words }, { 1: [{ op: "copy", from: "/a", path: "/b" }] });
    const [modern] = diverge(define(1, { a: words }), New, { a: ["x"] }, () => {});
    modern.mutate((draft) => draft.a.push("y"));
    expect(modern.snapshot).toMatchObject({ a: ["x", "y"], b: ["x"] });
  });

  test("an old edit that the step cannot take is reported, and the document stays readable", () => {
    const onWarning = vi.fn();
    const New = define(2, { data: t.json() }, { 1: migration().convert("data", JSON.parse) });
    const edit = (draft) => Object.assign(draft, { data: "{" });
    const [modern, old] = diverge(define(1, { data: t.string() }), New, { data: "1" }, edit, { onWarning });
    sync(modern, old);
    expect(modern.snapshot.data).toBe(1);
    expect(onWarning.mock.calls).toMatchObject([[{ code: "EDIT_NOT_MIGRATED" }]]);
  });

  test("nested instances migrate on their own, also those that an old peer adds later", () => {
    const item = (version, fields, migrations) => Versioned({ name: "Item", version, fields, migrations });
    const OldItem = item(1, { tag: t.string() });
    const NewItem = item(2, { label: t.string() }, { 1: migration().rename("tag", "label") });
    const [Old, New] = [OldItem, NewItem].map((Item) => define(1, { items: t.list(t.nullable(Item)) }));
    const [modern, old] = diverge(Old, New, { items: [new OldItem({ tag: "a" })] }, ({ items }) => {
      items[0].tag = "A";
      items.push(new OldItem({ tag: "b" }));
    });
    sync(modern, old);
    expect(modern.query("$.items[*].label")).toEqual(["A", "b"]);
    expect(old.error).toMatchObject({ code: "VERSION", path: "items[0]" });
  });

  test("peers that are two steps apart share a list that the first step made", () => {
    const steps = { 1: migration().add("list", ["x"]), 2: migration().rename("list", "renamed") };
    const V3 = define(3, { renamed: words }, steps);
    const origin = LiveDocument.create(new (define(1, {}))());
    const [second, third] = [join(define(2, { list: words }, { 1: steps[1] }), origin, one), join(V3, origin, other)];
    second.mutate((draft) => draft.list.push("second"));
    third.mutate((draft) => draft.renamed.push("third"));
    expect(converge(third, upgrade(second, V3)).renamed.toSorted()).toEqual(["second", "third", "x"]);
  });
});

describe("one peer", () => {
  const Old = define(1, { value: t.json() });
  const opened = (New, value) => join(New, LiveDocument.create(new Old({ value })));
  const Part = Versioned({
    name: "Part",
    version: 2,
    fields: { size: t.int(), parts: words.default([]) },
    migrations: { 1: migration().rename("length", "size") },
  });
  const oldPart = (length) => ({ __versionable__: { object: "Part", version: 1 }, length });
  const url = t.custom("URL", {
    wire: t.string(),
    is: (value) => value instanceof URL,
    encode: String,
    decode: (text) => new URL(text),
  });
  const convert = (change) => migration().convert("value", change);

  test.each([
    ["an old instance", { value: t.list(Part) }, convert((length) => [oldPart(length)]), 3],
    ["an instance", { value: Part }, convert((size) => new Part({ size })), 3],
    ["objects become instances", { value: t.list(Part) }, migration(), [{ size: 1 }]],
    ["a custom value", { value: url }, convert((text) => new URL(text)), "https://example.com/"],
    ["a Date and a Map", { value: t.map(t.int(), t.datetime()) }, convert((ms) => new Map([[1, new Date(ms)]])), 5],
    ["defaults in a list", { value: t.list(t.object({ n: t.int().default(1) })) }, migration(), [{}]],
    ["a nested alias", { value: t.object({ parts: words.alias("old") }) }, migration(), { old: ["a"] }],
  ])("migrates as a file would, and can then be edited: %s", (_, fields, step, value) => {
    const New = define(2, { ...fields, count: t.int().default(0) }, { 1: step });
    const live = join(New, LiveDocument.create(new Old({ value })), 1, { onWarning() {} });
    const expected = fromPlain(New, toPlain(new Old({ value })), { onWarning() {} });
    expect(toPlain(live.snapshot)).toEqual(toPlain(expected));
    const edit = (draft) => {
      draft.count++;
      [draft.value].flat()[0]?.parts?.push("new");
    };
    edit(expected);
    live.mutate(edit);
    const onWarning = vi.fn();
    expect(toPlain(join(New, live, 2, { onWarning }).snapshot)).toEqual(toPlain(expected));
    expect(onWarning).not.toHaveBeenCalled();
  });

  test.each([
    ["throws", () => JSON.parse("{"), "MIGRATION"],
    ["gives an invalid value", () => "text", "VALIDATION"],
  ])("a step that %s writes nothing, so a corrected program can migrate", (_, change, code) => {
    const faulty = opened(define(2, { value: t.int() }, { 1: convert(change) }), 1);
    expect(faulty.error.code).toBe(code);
    expect(join(Old, faulty).snapshot.value).toBe(1);
    expect(upgrade(faulty, define(2, { value: t.int() }, { 1: convert((n) => n + 1) })).snapshot.value).toBe(2);
  });

  test("a document that is too faulty to migrate is repaired at its own version", () => {
    const live = opened(define(2, { count: t.int() }, { 1: migration().rename("value", "count") }), "many");
    expect(live.error.code).toBe("VALIDATION");
    live.set("$.value", 3);
    expect(live.snapshot.count).toBe(3);
  });

  test("a step that requires an upgrade runs, since the document is rewritten", () => {
    expect(opened(define(2, { value: t.int() }, { 1: migration().requiresUpgrade() }), 1).snapshot.value).toBe(1);
  });

  test("the migration made while opening is sent, and an old peer then refuses to read or edit", () => {
    const old = LiveDocument.create(new Old({ value: 1 }));
    join(define(2, { value: t.int() }, { 1: migration() }), old).onUpdate((update) => old.applyUpdate(update));
    expect(() => old.snapshot).toThrow(/stored at version 2, but this program has version 1/);
    expect(() => old.set("$.value", 2)).toThrow(/version 2/);
  });
});
