import { toPlain, Versioned } from "hashpin";
import { LiveDocument } from "hashpin/yjs";
import { expect } from "vitest";
import * as Y from "yjs";

export const define = (version, fields, migrations, more) =>
  Versioned({ name: "Doc", version, fields, migrations, ...more });

/** A peer that starts from another's state. Yjs settles a tie by the ids. */
export function join(Class, other, id, options) {
  const doc = new Y.Doc();
  if (id !== undefined) doc.clientID = id;
  Y.applyUpdate(doc, other.encodeUpdate());
  return LiveDocument.open(Class, doc, options);
}

/** The same peer after its program was upgraded. */
export function upgrade(peer, Class, options) {
  peer.close();
  return LiveDocument.open(Class, peer.doc, options);
}

const stateOf = (peers) => peers.map((peer) => `${peer.stateVector()}`).join("|");

/** Exchanges updates until nobody has anything new, which must be soon. */
export function sync(...peers) {
  for (let round = 0, before; before !== stateOf(peers); round++) {
    expect(round).toBeLessThan(6);
    before = stateOf(peers);
    const updates = peers.map((peer) => peer.encodeUpdate());
    for (const peer of peers) for (const update of updates) peer.applyUpdate(update);
  }
}

/** Syncs, checks that the peers agree to the order of keys, and returns their snapshot. */
export function converge(...peers) {
  sync(...peers);
  const [first, ...others] = peers.map((peer) => JSON.stringify(toPlain(peer.snapshot)));
  for (const other of others) expect(other).toBe(first);
  return peers[0].snapshot;
}

export const BOTH_ORDERS = [
  [1, 2],
  [2, 1],
];
