// A consumer takes orders from producers that run three different releases. Bad messages go to a dead-letter queue.
import { setImmediate as network } from "node:timers/promises";
import { migration, t, Versioned } from "hashpin";
import { migrateAll } from "hashpin/stream";

class Order extends Versioned({
  name: "Order",
  version: 3,
  fields: { id: t.string(), cents: t.int().min(0), currency: t.string() },
  migrations: {
    1: migration()
      .rename("euros", "cents")
      .convert("cents", (euros) => Math.round(euros * 100)),
    2: migration().add("currency", "EUR"),
  },
}) {}

const message = (version, fields) => JSON.stringify({ __versionable__: { object: "Order", version }, ...fields });
const waiting = [
  message(1, { id: "a", euros: 19.99 }),
  message(3, { id: "b", cents: 500, currency: "CHF" }),
  message(2, { id: "c", cents: "free" }),
  message(4, { id: "d", total: "1.00 EUR" }),
  message(2, { id: "e", cents: 250 }),
];

/** Stands in for a broker's client. The loop asks for the next body only when it has dealt with this one. */
async function* bodies() {
  while (waiting.length > 0) {
    await network();
    yield waiting[0];
    // The place to acknowledge: a crash before this line leaves the message in the queue.
    waiting.shift();
  }
}

const deadLetters = [];
const orders = migrateAll(Order, bodies(), {
  onError(error) {
    deadLetters.push(error.record);
    console.log(`dead letter: ${error.message}`);
  },
});
for await (const { id, cents, currency } of orders) console.log(`order ${id}: ${cents} cents in ${currency}`);
console.log(`${orders.count} handled, ${deadLetters.length} set aside, ${waiting.length} waiting`);
