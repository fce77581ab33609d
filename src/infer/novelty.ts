import { formOfText } from "./scalars.js";
import { classify } from "./stored.js";

/** The keys of a dict may have no end. */
const MOST_FACTS = 20_000;
/** Keys that differ only in these are most likely ids. */
const DIGITS = /\d{3,}/g;

/** Picks from a long sequence the records that have a key, or a kind of value under it, that none before them had. */
export class Novelty {
  private readonly facts = new Set<string>();

  isNew(record: unknown): boolean {
    const before = this.facts.size;
    if (before < MOST_FACTS) this.note(record, "");
    return this.facts.size > before;
  }

  private note(node: unknown, path: string): void {
    const stored = classify(node);
    const form =
      stored.kind === "text" ? formOfText(stored.text) : stored.kind === "number" ? stored.form : stored.kind;
    this.facts.add(`${path} ${form}`);
    if (stored.kind === "list") for (const item of stored.items) this.note(item, `${path}[]`);
    if ("data" in stored)
      for (const [key, part] of Object.entries(stored.data)) this.note(part, `${path}.${key.replace(DIGITS, "0")}`);
  }
}
