// A list or an instance that a step rewrote becomes shared when a new peer edits it. From then on, what the step makes
// of an old peer's later edits no longer shows.
import * as Y from "yjs";
import { type Group, isPlainGroup, type Part, same } from "./parts.js";
import { follow, type StepRecord } from "./step-record.js";

/** The steps' records as this peer last read them. */
export class ReadRecords {
  readonly #records = new WeakMap<Y.Map<unknown>, Map<number, StepRecord>>();
  #clocks = new Map<number, number>();

  /** Call it after each reading. */
  finish(doc: Y.Doc): void {
    this.#clocks = Y.decodeStateVector(Y.encodeStateVector(doc));
  }

  /**
   * The paths in `output` at which a change of a step's result is hidden. `stored` is the record in the document, and
   * `revised` is the one that this peer has just made in its place, if any.
   */
  hidden(input: Group, output: Group, from: number, stored: StepRecord, revised: StepRecord | undefined): string[][] {
    const host = input.shared as Y.Map<unknown>;
    const records = this.#records.get(host) ?? new Map<number, StepRecord>();
    const [before, after] = [revised ? stored : (records.get(from) ?? stored), revised ?? stored];
    this.#records.set(host, records.set(from, after));
    // With one input, two peers' records differ only in what a step makes up.
    if (before === after || same(follow(before[0], input), follow(after[0], input))) return [];
    // What arrived together with a record may have been made from its result.
    const isEarlier = ({ client, clock }: Y.ID): boolean => clock < (this.#clocks.get(client) ?? 0);
    const compare = (was: Part | undefined, is: Part | undefined, shown: Part | undefined): string[][] => {
      if (!is || is.kind === "leaf" || !shown || shown.kind === "leaf" || same(was, is)) return [];
      if (isPlainGroup(is) && isPlainGroup(was) && shown.kind === "group" && shown.shared === is.shared) {
        return [...is.fields].flatMap(([key, field]) =>
          compare(was.fields.get(key), field, shown.fields.get(key)).map((keys) => [key, ...keys]),
        );
      }
      const id = shown.shared !== is.shared && shown.shared?._item?.id;
      return id && (revised || isEarlier(id)) ? [[]] : [];
    };
    return compare(follow(before[1], input), follow(after[1], input), output);
  }
}
