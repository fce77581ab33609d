import fc from "fast-check";
import { migration, t, Versioned } from "hashpin";
import { LiveDocument } from "hashpin/yjs";
import { expect, test } from "vitest";
import { converge, define, join, upgrade } from "./peers.js";

const words = t.list(t.string());
const owned = (type) => ({ p0: type, p1: type, p2: type });
const taskAt = (version, fields, migrations) => Versioned({ name: "Task", version, fields, migrations });
const tasks = [
  taskAt(1, { name: t.string() }),
  taskAt(2, { text: t.string() }, { 1: migration().rename("name", "text") }),
];
const steps = {
  1: migration()
    .rename("tags", "labels")
    .convert("lengths", (metres) => Object.fromEntries(Object.entries(metres).map(([key, n]) => [key, n * 100])))
    .add("review", () => ({ token: Math.random(), notes: ["seed"] })),
  2: ({ labels, review, ...rest }) => ({ ...rest, extra: { labels, review } }),
};
const kept = { log: words, marks: t.record(t.int()), lengths: t.object(owned(t.int())) };
const review = t.object({ token: t.float(), notes: words });

/** Each release of a program: its class, and where it keeps what. */
const RELEASES = [
  {
    Class: define(1, { ...kept, tasks: t.list(tasks[0]), tags: words }),
    lists: (doc) => ({ log: doc.log, labels: doc.tags }),
    task: (name) => new tasks[0]({ name }),
    unit: 1,
  },
  {
    Class: define(2, { ...kept, tasks: t.list(tasks[0]), labels: words, review }, { 1: steps[1] }),
    lists: (doc) => ({ log: doc.log, labels: doc.labels, notes: doc.review.notes }),
    task: (name) => new tasks[0]({ name }),
    unit: 100,
  },
  {
    Class: define(3, { ...kept, tasks: t.list(tasks[1]), extra: t.object({ labels: words, review }) }, steps),
    lists: (doc) => ({ log: doc.log, labels: doc.extra.labels, notes: doc.extra.review.notes }),
    task: (text) => new tasks[1]({ text }),
    unit: 100,
  },
];

/** Three peers that edit, upgrade and send updates in any order, and what must be there in the end. */
class Network {
  expected = { log: new Set(), labels: new Set(), notes: new Set(["seed"]), tasks: new Set() };
  marks = {};
  lengths = owned(0);
  inFlight = [];
  count = 0;

  constructor(ids) {
    const first = new RELEASES[0].Class({ log: [], marks: {}, lengths: owned(0), tasks: [], tags: [] });
    const origin = LiveDocument.create(first);
    this.peers = ids.map((id) => this.connect({ release: 0, live: join(RELEASES[0].Class, origin, id) }));
  }

  connect(peer) {
    peer.live.onUpdate((update) => this.inFlight.push(update));
    return peer;
  }

  upgrade(index) {
    const peer = this.peers[index];
    if (peer.release === 2) return;
    peer.live = upgrade(peer.live, RELEASES[++peer.release].Class);
    this.connect(peer);
  }

  deliver(index, pick) {
    if (this.inFlight.length > 0) this.peers[index].live.applyUpdate(this.inFlight[pick % this.inFlight.length]);
  }

  pull(index, pick) {
    const { live } = this.peers[index];
    live.applyUpdate(this.peers[pick % 3].live.encodeUpdate(live.stateVector()));
  }

  edit(index, change) {
    const { live, release } = this.peers[index];
    if (live.error?.code !== "VERSION") live.mutate((doc) => change(doc, RELEASES[release]));
  }

  editList(index, pick, change) {
    this.edit(index, (doc, { lists }) => {
      const all = Object.entries(lists(doc));
      const [name, list] = all[pick % all.length];
      change(list, this.expected[name]);
    });
  }

  insert(index, pick) {
    const word = `w${this.count++}`;
    this.editList(
      index,
      pick,
      (list, expected) => expected.add(word) && list.splice(pick % (list.length + 1), 0, word),
    );
  }

  remove(index, pick) {
    this.editList(index, pick, (list, expected) => expected.delete(list.splice(pick % list.length, 1)[0]));
  }

  addTask(index) {
    const word = `t${this.count++}`;
    this.edit(index, (doc, { task }) => this.expected.tasks.add(word) && doc.tasks.push(task(word)));
  }

  // Each peer has keys of its own, so that its last value is the right one.
  measure(index) {
    this.edit(index, (doc, { unit }) => {
      const key = `p${index}`;
      doc.marks[key] = this.marks[key] = ++this.count;
      doc.lengths[key] = this.count * unit;
      this.lengths[key] = this.count * 100;
    });
  }
}

const action = fc.tuple(
  fc.constantFrom("insert", "insert", "remove", "addTask", "measure", "upgrade", "deliver", "deliver", "pull"),
  fc.nat(2),
  fc.nat(999),
);

test("three peers of three versions converge, and lose no edit", () => {
  const ids = fc.shuffledSubarray([1, 2, 3], { minLength: 3 });
  const property = fc.property(ids, fc.array(action, { minLength: 15, maxLength: 60, size: "max" }), (ids, actions) => {
    const network = new Network(ids);
    for (const [name, ...parameters] of actions) network[name](...parameters);
    for (const index of [0, 1, 2, 0, 1, 2]) network.upgrade(index);

    const merged = converge(...network.peers.map(({ live }) => live));
    const lists = { ...RELEASES[2].lists(merged), tasks: merged.tasks.map(({ text }) => text) };
    for (const [name, list] of Object.entries(lists))
      expect(list.toSorted()).toEqual([...network.expected[name]].sort());
    expect(merged.marks).toEqual(network.marks);
    expect(merged.lengths).toEqual(network.lengths);
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 8), numRuns: Number(process.env.RUNS ?? 40) });
});
