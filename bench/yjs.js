// What one edit of a live document costs, by the size of the document.
import { migration, t, Versioned } from "hashpin";
import { LiveDocument } from "hashpin/yjs";

const board = (Card) => Versioned({ name: "Board", version: 1, fields: { cards: t.list(Card) } });
const OldCard = Versioned({ name: "Card", version: 1, fields: { text: t.string(), votes: t.int() } });
const NewCard = Versioned({
  name: "Card",
  version: 2,
  fields: { label: t.string(), votes: t.int() },
  migrations: { 1: migration().rename("text", "label") },
});
const [OldBoard, NewBoard] = [OldCard, NewCard].map(board);

function median(runs, run) {
  const times = Array.from({ length: runs }, () => {
    const start = performance.now();
    run();
    return performance.now() - start;
  });
  return `${times.sort((a, b) => a - b)[runs >> 1].toFixed(1)} ms`;
}

for (const length of [100, 1000, 10_000]) {
  const cards = Array.from({ length }, (_, index) => new OldCard({ text: `card ${index}`, votes: 0 }));
  const live = LiveDocument.create(new OldBoard({ cards }));
  let sent;
  live.onUpdate((update) => {
    sent = update.length;
  });
  const edit = median(21, () => live.mutate((draft) => draft.cards[length / 2].votes++));
  const state = live.encodeUpdate();
  const migrate = median(3, () => LiveDocument.open(NewBoard, state).snapshot);
  console.log(
    `${length} instances: an edit takes ${edit} and sends ${sent} bytes; opening and migrating all, ${migrate}`,
  );
}
