import { fromPlain, NDArray, t, toPlain, Versioned } from "hashpin";
import { versioned } from "hashpin/class-transformer";
import { LiveDocument } from "hashpin/yjs";
import { describe, expect, test, vi } from "vitest";
import * as Y from "yjs";
import { BOTH_ORDERS, converge, define, join, sync } from "./peers.js";

class Card extends Versioned({
  name: "Card",
  version: 1,
  fields: { text: t.string(), done: t.boolean().default(false), due: t.optional(t.datetime()) },
}) {}
class Board extends define(1, {
  title: t.string().min(1),
  cards: t.list(Card).max(4),
  tags: t.set(t.string()).default(new Set()),
  votes: t.map(t.int(), t.int()).default(new Map()),
  size: t.tuple(t.int(), t.int()).default([1, 1]),
  zoom: t.float().fallback(1).default(1),
}) {}

const card = (text) => new Card({ text });
const start = () => LiveDocument.create(new Board({ title: "Plan", cards: ["a", "b", "c"].map(card) }));
const texts = ({ cards }) => cards.map(({ text, done }) => text + (done ? "!" : ""));

function listen(live) {
  const listener = vi.fn();
  live.onUpdate(listener);
  return listener;
}

describe("values", () => {
  test.each([
    ["floats", t.list(t.float()), [Number.NaN, -0, -Infinity, 1e-7, 2 ** 53, 0.1]],
    ["big integers", t.list(t.bigint()), [5n, -(2n ** 80n)]],
    ["text", t.list(t.string()), ["", "\ufeffa\0😀", "NaN"]],
    ["an array", t.ndarray(), new NDArray(Float32Array.of(0.5, 1, 2, 3), [2, 2], "float16")],
    ["a typed array", t.typedArray(BigInt64Array), BigInt64Array.of(1n, 2n, 3n).subarray(1)],
    ["awkward keys", t.record(t.int()), JSON.parse('{ "": 1, "__proto__": 2, "a/b~1\\n": 3, "1>": 4 }')],
    ["JSON that looks like a tag", t.json(), [["removed"], ["bigint", "1"], null]],
    ["others", t.tuple(t.bytes(), t.regexp(), t.complex()), [Uint8Array.of(1), /a/i, { re: 1, im: -0 }]],
    ["a long list", t.list(t.int()), Array.from({ length: 150_000 }, (_, index) => index)],
  ])("%s reach another peer exactly", (_, type, value) => {
    const Doc = define(1, { value: t.optional(type) });
    const mine = LiveDocument.create(new Doc());
    mine.mutate((draft) => Object.assign(draft, { value }));
    expect(LiveDocument.open(Doc, mine.encodeUpdate()).snapshot.value).toEqual(value);
  });

  test("an array changed in place is an edit, and is then the document's own", () => {
    const live = LiveDocument.create(new (define(1, { data: t.typedArray(Uint8Array) }))({ data: Uint8Array.of(1) }));
    let kept;
    live.mutate((draft) => {
      kept = draft.data.fill(2);
    });
    kept.fill(3);
    live.snapshot.data.fill(4);
    expect(live.query("$.data")[0].data).toEqual(Uint8Array.of(2));
  });

  test("unknown fields stay, with one warning", () => {
    const onWarning = vi.fn();
    const value = fromPlain(Board, { title: "a", cards: [{ text: "x", color: 1 }, { text: "y" }] }, { onWarning() {} });
    const live = LiveDocument.create(value, { onWarning });
    live.mutate((board) => board.cards.reverse());
    expect(toPlain(live.snapshot).cards[1].color).toBe(1);
    expect(onWarning).toHaveBeenCalledOnce();
  });

  test("a class of class-transformer", () => {
    const Dto = versioned(class {}, { name: "Dto", version: 1, fields: { items: t.list(t.int()) } });
    const live = LiveDocument.create(Object.assign(new Dto(), { items: [1] }));
    live.mutate((dto) => dto.items.push(2));
    expect(join(Dto, live).snapshot).toStrictEqual(Object.assign(new Dto(), { items: [1, 2] }));
  });
});

describe("snapshot", () => {
  test("is an instance that stays the same until the document changes", () => {
    const live = start();
    const before = live.snapshot;
    live.mutate(() => {});
    live.applyUpdate(live.encodeUpdate());
    expect(live.snapshot).toBe(before);
    live.set("$.title", "Launch");
    expect([before.title, live.snapshot.title]).toEqual(["Plan", "Launch"]);
    expect(live.snapshot).toBeInstanceOf(Board);
  });

  test("is frozen at every depth", () => {
    const live = start();
    live.set("$.cards[0].due", new Date(0));
    const { cards, tags, votes } = live.snapshot;
    const changes = [
      () => Object.assign(live.snapshot, { title: "x" }),
      () => cards.pop(),
      () => Object.assign(cards[0], { done: true }),
      () => cards[0].due.setTime(1),
      () => tags.add("x"),
      () => votes.set(1, 1),
    ];
    for (const change of changes) expect(change).toThrow(TypeError);
  });
});

describe("mutate", () => {
  test("sends one small update and tells subscribers once", () => {
    const live = start();
    const [sent, told] = [listen(live), vi.fn(() => live.snapshot.title)];
    live.subscribe(told);
    live.mutate((board) => {
      board.title = "Launch";
      board.cards[1].done = true;
    });
    expect(sent).toHaveBeenCalledOnce();
    expect(Y.decodeUpdate(sent.mock.calls[0][0]).structs).toHaveLength(2);
    expect(told.mock.results.map(({ value }) => value)).toEqual(["Launch"]);
  });

  test.each([
    ["is invalid", (board) => Object.assign(board.cards[0], { done: "yes" }), /cards\[0\]\.done: expected/],
    ["breaks a constraint", (board) => board.cards.push(card("d"), card("e")), /at most 4/],
    ["has a lone surrogate", (board) => board.tags.add("\ud800"), /lone surrogate/],
    ["throws", () => JSON.parse("{"), SyntaxError],
    ["is async", async () => {}, /synchronous/],
  ])("writes nothing if the edit %s", (_, change, error) => {
    const live = start();
    const sent = listen(live);
    expect(() => live.mutate((board) => change(Object.assign(board, { title: "x" })))).toThrow(error);
    expect(sent).not.toHaveBeenCalled();
    expect(live.snapshot.title).toBe("Plan");
  });

  test("applies the rules of the class's constructor", () => {
    class Range extends define(1, { low: t.int(), high: t.int() }) {
      constructor(fields) {
        super(fields);
        if (this.low > this.high) throw new Error("low is above high");
      }
    }
    const live = LiveDocument.create(new Range({ low: 1, high: 2 }));
    expect(() => live.mutate((range) => Object.assign(range, { low: 3 }))).toThrow("low is above high");
  });

  test("refuses an edit inside an edit, and allows several in a Yjs transaction", () => {
    const live = start();
    expect(() => live.mutate(() => live.set("$.title", "inner"))).toThrow(/nest/);
    live.doc.transact(() => {
      live.mutate((board) => board.cards.shift());
      live.mutate((board) => board.cards.shift());
      expect(texts(live.snapshot)).toEqual(["c"]);
    });
  });
});

describe.each(BOTH_ORDERS)("concurrent edits by peers %i and %i", (...ids) => {
  function merge(origin, ...changes) {
    const peers = ids.map((id) => join(origin.snapshot.constructor, origin, id));
    for (const [index, peer] of peers.entries()) peer.mutate(changes[index]);
    return converge(...peers);
  }
  const finishB = (board) => Object.assign(board.cards[1], { done: true });

  test.each([
    ["shifts and edits", (board) => Object.assign(board.cards.shift() && board.cards[0], { text: "B" }), ["B!", "c"]],
    ["inserts a twin", (board) => board.cards.splice(1, 0, card("b")), ["a", "b", "b!", "c"]],
    ["moves another item", (board) => board.cards.push(board.cards.shift()), ["b!", "c", "a"]],
    ["deletes it", (board) => board.cards.splice(1, 1), ["a", "c"]],
    [
      "maps the list to copies",
      (board) => Object.assign(board, { cards: board.cards.map(({ text }) => card(text.toUpperCase())) }),
      ["A", "B!", "C"],
    ],
  ])("an edit follows its item while a peer %s", (_, change, expected) => {
    expect(texts(merge(start(), finishB, change))).toEqual(expected);
  });

  test("sets and maps merge by member, and a tuple is one value", () => {
    const edit = (n) => (board) => {
      board.tags.add("both").add(`only${n}`);
      board.votes.set(n, n);
      board.size[0] = n + 1;
    };
    const { tags, votes, size } = merge(start(), edit(1), edit(2));
    expect([...tags].sort()).toEqual(["both", "only1", "only2"]);
    expect(Object.fromEntries(votes)).toEqual({ 1: 1, 2: 2 });
    expect(size).toEqual([ids.indexOf(2) + 2, 1]);
  });

  test("a member that both added can be deleted", () => {
    const origin = start();
    const peers = ids.map((id) => join(Board, origin, id));
    for (const peer of peers) peer.mutate((board) => board.tags.add("x"));
    sync(...peers);
    peers[0].mutate((board) => board.tags.delete("x"));
    expect(converge(...peers).tags.size).toBe(0);
  });

  test("an edit of one member of a union does not land in another", () => {
    const shape = t.union(...["circle", "square"].map((kind) => t.object({ kind: t.literal(kind), size: t.int() })));
    const origin = LiveDocument.create(new (define(1, { shape }))({ shape: { kind: "circle", size: 1 } }));
    const edit = (changes) => (draft) => Object.assign(draft.shape, changes);
    expect(merge(origin, edit({ size: 9 }), edit({ kind: "square" })).shape).toEqual({ kind: "square", size: 1 });
  });

  test("a list at its default merges, with skipDefaults too", () => {
    const Doc = define(1, { items: t.list(t.int()).default([]) }, {}, { skipDefaults: true });
    const push = (item) => (draft) => draft.items.push(item);
    expect(merge(LiveDocument.create(new Doc()), push(1), push(2)).items.toSorted()).toEqual([1, 2]);
  });

  test("valid edits that merge into an invalid value are reported, and a path repairs it", () => {
    const origin = start();
    const peers = ids.map((id) => join(Board, origin, id));
    for (const peer of peers) peer.mutate((board) => board.cards.push(card("new")));
    sync(...peers);
    expect(peers[0].error).toMatchObject({ code: "VALIDATION", path: "cards" });
    expect(() => peers[1].snapshot).toThrow(/at most 4/);
    peers[0].remove("$.cards[-1]");
    expect(texts(converge(...peers))).toEqual(["a", "b", "c", "new"]);
  });
});

describe("JSONPath", () => {
  test("sets, updates, removes and queries", () => {
    const live = start();
    expect(live.set("$.cards[?@.text != 'b'].done", true)).toBe(2);
    expect(live.update("$..text", (text) => text.toUpperCase())).toBe(3);
    expect(live.set("$.cards[*].due", new Date(0))).toBe(3);
    expect(live.set("$.votes['7']", 2)).toBe(1);
    expect(live.query("$.cards[0].*")).toEqual([true, "1970-01-01T00:00:00.000Z", "A"]);
    expect(live.remove("$.cards[0, 0, 2]")).toBe(2);
    expect(live.set("$.cards[?@.done == true].text", "none")).toBe(0);
    live.update("$.cards", (cards) => [...cards, card("d")]);
    expect(texts(live.snapshot)).toEqual(["B", "d"]);
    expect(live.snapshot.votes.get(7)).toBe(2);
  });

  test("edits are granular", () => {
    const mine = start();
    const yours = join(Board, mine);
    mine.update("$.cards", (cards) => cards.slice(1).map((kept) => Object.assign(kept, { text: "x" })));
    yours.set("$.cards[1].done", true);
    expect(texts(converge(mine, yours))).toEqual(["x!", "x"]);
  });

  test.each([
    ["$.titel", "x", /titel: Doc has no such field. Did you mean "title"/],
    ["$.title", 5, /title: expected/],
    ["$.zoom", "wide", /zoom: expected a float, found "wide"/],
    ["$.cards[9].text", "x", /nothing at/],
    ["$.__versionable__.version", 9, /nothing at/],
    ["cards[", "x", /not a JSONPath/],
    ["$", {}, /inside the document/],
  ])("set(%j, %j) is refused", (path, value, message) => {
    const live = start();
    const sent = listen(live);
    expect(() => live.set(path, value)).toThrow(message);
    expect(sent).not.toHaveBeenCalled();
  });
});

describe("updates and documents", () => {
  test("updates may come late, twice and out of order, and are not sent back", () => {
    const mine = start();
    const yours = join(Board, mine);
    const [sent, echoed] = [listen(mine), listen(yours)];
    for (const title of ["one", "two"]) mine.set("$.title", title);
    const titles = [1, 0, 1].map((index) => yours.applyUpdate(sent.mock.calls[index][0]) ?? yours.snapshot.title);
    expect(titles).toEqual(["Plan", "two", "two"]);
    expect(echoed).not.toHaveBeenCalled();
    expect(Y.decodeUpdate(mine.encodeUpdate(yours.stateVector())).structs).toEqual([]);
  });

  test("an update that is early never shows a default in place of the value that it replaces", () => {
    const mine = start();
    const [direct, provided] = [join(Board, mine), join(Board, mine)];
    const sent = listen(mine);
    mine.set("$.title", "one");
    mine.set("$.zoom", 2);
    const [[first], [second]] = sent.mock.calls;
    direct.applyUpdate(second);
    expect(direct.query("$.zoom")).toEqual([1]);
    Y.applyUpdate(provided.doc, second);
    expect(provided.error.message).toMatch(/until an earlier update arrives/);
    Y.applyUpdate(provided.doc, first);
    expect(provided.snapshot.zoom).toBe(2);
  });

  test("two batches that build on each other are applied together", () => {
    const first = start();
    const [second, third] = [join(Board, first), join(Board, first)];
    const sent = [first, second].map(listen);
    for (const [index, peer] of [first, second, first].entries()) {
      peer.set("$.title", `title ${index}`);
      sync(first, second);
    }
    for (const { mock } of sent) third.applyUpdate(Y.mergeUpdates(mock.calls.flat()));
    expect(third.snapshot.title).toBe("title 2");
  });

  test("a truncated update changes nothing", () => {
    const mine = start();
    const yours = join(Board, mine);
    mine.set("$.title", "Launch");
    expect(() => yours.applyUpdate(mine.encodeUpdate().slice(0, -1))).toThrow(/not a whole Yjs update/);
    expect(() => yours.applyUpdate("text")).toThrow(/Uint8Array/);
    expect(yours.snapshot.title).toBe("Plan");
  });

  test("a Y.Doc can be opened before it has synced, and holds several values", () => {
    const [source, target] = [new Y.Doc(), new Y.Doc()];
    LiveDocument.create(card("one"), { doc: source });
    LiveDocument.create(card("two"), { doc: source, key: "second" });
    expect(() => LiveDocument.create(card("three"), { doc: source })).toThrow(/already holds/);
    const live = LiveDocument.open(Card, target, { key: "second" });
    expect(live.error.message).toMatch(/no versioned value/);
    Y.applyUpdate(target, Y.encodeStateAsUpdate(source));
    expect(live.snapshot.text).toBe("two");
    live.close();
    expect(() => live.set("$.text", "x")).toThrow(/closed/);
  });

  test("something that is not a Y.Doc of this Yjs is refused", () => {
    expect(() => LiveDocument.create(card("one"), { doc: { getMap() {} } })).toThrow(/same copy of Yjs/);
  });

  test("another class, and a newer layout, are named", () => {
    const live = start();
    expect(join(Card, live).error.message).toMatch(/expected Card, found an object of the class "Doc"/);
    live.doc.getMap("hashpin").set("__ver_format__", 2);
    expect(live.error.message).toMatch(/format 2.*Upgrade hashpin/);
  });
});
