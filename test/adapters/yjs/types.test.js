import { expect, test } from "vitest";
import { linkedProject } from "../../support/installed.js";
import { scratch } from "../../support/scratch.js";
import { COMPILERS, compile } from "../compile.js";

const PROGRAM = `
import { t, Versioned } from "hashpin";
import { LiveDocument } from "hashpin/yjs";

class Board extends Versioned({
  name: "Board",
  version: 1,
  fields: { cards: t.list(t.object({ text: t.string() })), votes: t.map(t.string(), t.int()), extra: t.json() },
}) {
  count(): number {
    return this.cards.length;
  }
}

const live = LiveDocument.open(Board, new Uint8Array());
const { snapshot } = LiveDocument.create(new Board({ cards: [], votes: new Map(), extra: null }));
export const read: [string, number, number | undefined] = [snapshot.cards[0].text, snapshot.count(), snapshot.votes.get("a")];
live.mutate((board) => board.cards.push({ text: "a" }));
// @ts-expect-error
live.mutate((board) => board.cards.push({ text: 1 }));
// @ts-expect-error
live.snapshot.cards[0].text = "a";
// @ts-expect-error
live.snapshot.votes.set("a", 1);
`;
const project = linkedProject(scratch()("types"), { "types.ts": PROGRAM });

test.each(COMPILERS)("a snapshot is read-only and a draft is not, in %s", (compiler) => {
  expect(compile(compiler, project, "types.ts", "--noEmit")).toBe("");
});
