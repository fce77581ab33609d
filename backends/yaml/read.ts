import {
  Ambiguous,
  BackendError,
  inOrder,
  isPlainObject,
  type Limits,
  lineAt,
  type PathKey,
  parserDepth,
  pastLimit,
  setOwn,
  type Tree,
  type TreeObject,
  tooDeep,
} from "hashpin/backend";
import {
  type DocumentEvent,
  EVENT_ID,
  type Event,
  getScalarValue,
  type MappingEvent,
  parseEvents,
  SCALAR_STYLE,
  type ScalarEvent,
  type SequenceEvent,
  YAMLException,
} from "js-yaml";
import { noteKey } from "../key-order.js";
import { findLines, type OnValue, syntaxError } from "../lines.js";
import { Bare, withSpellings } from "../spellings.js";
import { isOwnSpelling, needsQuotes, readPlain } from "./scalars.js";

/** A long text counts as several values, since each alias of it may be decoded anew. */
const CHARACTERS_A_VALUE = 64;
const STANDARD = "tag:yaml.org,2002:";
/** The tags without which a scalar would be of another kind. */
const KEPT_TAGS = ["binary", "timestamp", "float"];
const TAGGED_KINDS: Record<string, readonly string[]> = {
  int: ["number", "bigint"],
  float: ["number", "bigint"],
  bool: ["boolean"],
  null: ["object"],
};

function offsetOf(event: Event): number {
  return "valueStart" in event
    ? event.valueStart
    : "start" in event
      ? event.start
      : "anchorStart" in event
        ? event.anchorStart
        : 0;
}

/** Builds a tree from js-yaml's events. Its own builder would settle what each plain scalar is before any type is known. */
class Builder {
  private readonly events: Event[];
  private next = 0;
  private readonly anchors = new Map<string, { value: Tree; size: number } | undefined>();
  /** What the %TAG lines of the document make of a handle such as `!!`. */
  private prefixes = new Map<string, string>();
  private values = 0;
  private aliased = 0;
  private readonly keys: PathKey[] = [];
  /** Whether a scalar is spelled as a save would not spell it. */
  isForeign = false;
  /** For each key that a save would quote, whether it never is in quotes here. */
  readonly quotableKeys = new Map<string, boolean>();
  /** Set to get each scalar that is not plainly text as a `Bare`. */
  marksBare = false;

  constructor(
    private readonly text: string,
    private readonly limits: Limits,
    private readonly onValue?: OnValue,
  ) {
    try {
      this.events = parseEvents(text, { maxDepth: parserDepth(limits) });
    } catch (error) {
      if (!(error instanceof YAMLException)) throw error;
      if (error.reason.includes("maxDepth")) throw tooDeep(limits);
      const { line = 0, column = 0 } = error.mark ?? {};
      throw syntaxError(text, line + 1, column + 1, `not valid YAML: ${error.reason}`, error);
    }
  }

  document(): Tree {
    let tree: Tree = null;
    let hasContent = false;
    // A closing `---` starts a second document that holds nothing.
    while (this.next < this.events.length) {
      const { directives } = this.events[this.next] as DocumentEvent;
      this.prefixes = new Map(directives.flatMap((line) => (line.kind === "tag" ? [[line.handle, line.prefix]] : [])));
      const start = this.events[++this.next];
      hasContent ||= offsetOf(start) >= 0 && start.type !== EVENT_ID.POP;
      const value = start.type === EVENT_ID.POP ? null : this.value();
      if (value !== null && tree !== null)
        this.fail(start, "found a second YAML document, but a file holds one. Remove the --- line, or split the file.");
      tree ??= value;
      this.next++;
    }
    // Such as a config file with every line commented out.
    return tree ?? (hasContent ? null : {});
  }

  private fail(event: Event, message: string): never {
    throw new BackendError(`line ${lineAt(this.text, Math.max(offsetOf(event), 0))}: ${message}`);
  }

  /** The name of a standard tag, "!" for the bare mark, "?" for any other tag, or nothing. */
  private tagOf({ tagStart, tagEnd }: ScalarEvent | SequenceEvent | MappingEvent): string {
    if (tagStart < 0) return "";
    const typed = this.text.slice(tagStart, tagEnd);
    if (typed === "!") return typed;
    const expand = (handle: string): string => this.prefixes.get(handle) ?? (handle === "!!" ? STANDARD : handle);
    const tag = typed.startsWith("!<") ? typed.slice(2, -1) : typed.replace(/^!(?:[\w-]*!)?/, expand);
    return tag.startsWith(STANDARD) ? tag.slice(STANDARD.length) : "?";
  }

  private unknownTag(event: ScalarEvent | SequenceEvent | MappingEvent): never {
    return this.fail(
      event,
      `the tag ${JSON.stringify(this.text.slice(event.tagStart, event.tagEnd))} is unknown or does not fit its value. Remove it.`,
    );
  }

  private value(): Tree {
    const event = this.events[this.next++];
    if (!("anchorStart" in event)) return this.fail(event, "expected a value");
    const anchor = event.anchorStart < 0 ? undefined : this.text.slice(event.anchorStart, event.anchorEnd);
    if (event.type === EVENT_ID.ALIAS) return this.alias(event, anchor as string);
    const before = this.values++;
    if (anchor !== undefined) this.anchors.set(anchor, undefined);
    const value =
      event.type === EVENT_ID.SCALAR
        ? this.spelled(event)
        : event.type === EVENT_ID.SEQUENCE
          ? this.sequence(event)
          : this.mapping(event);
    if (anchor !== undefined) this.anchors.set(anchor, { value, size: this.values - before });
    return value;
  }

  private alias(event: Event, name: string): Tree {
    const target = this.anchors.get(name);
    if (!target) {
      const reason = this.anchors.has(name)
        ? "is inside its own anchor. To store a cycle, save with sharedRefs"
        : "has no anchor before it";
      return this.fail(event, `the alias ${JSON.stringify(name)} ${reason}.`);
    }
    this.values += target.size;
    this.aliased += target.size;
    if (this.aliased > this.limits.aliasValues)
      throw pastLimit("aliasValues", this.limits, `aliases expand to ${this.aliased} values`);
    return target.value;
  }

  private spelled(event: ScalarEvent): Tree {
    const text = getScalarValue(this.text, event);
    const node = this.scalar(event, text);
    const tag = this.tagOf(event);
    const isBare = tag === "" ? event.style === SCALAR_STYLE.PLAIN && needsQuotes(text) : KEPT_TAGS.includes(tag);
    if (!isBare || node === null) return node;
    this.isForeign ||= tag !== "" || !isOwnSpelling(text);
    if (!this.marksBare) return node;
    const spelling = tag === "" ? text : `!!${tag} ${tag === "binary" ? node : text}`;
    return new Bare(node instanceof Ambiguous ? node.readings : [node], spelling);
  }

  private scalar(event: ScalarEvent, text: string): Tree {
    this.values += Math.floor(text.length / CHARACTERS_A_VALUE);
    if (event.tagStart < 0) return event.style === SCALAR_STYLE.PLAIN ? readPlain(text) : text;
    const tag = this.tagOf(event);
    if (tag === "binary") return text.replace(/\s/g, "");
    if (["!", "str", "timestamp"].includes(tag)) return text;
    const plain = readPlain(text);
    const readings = plain instanceof Ambiguous ? plain.readings : [plain];
    const reading = Object.hasOwn(TAGGED_KINDS, tag)
      ? readings.find((value) => TAGGED_KINDS[tag].includes(typeof value))
      : undefined;
    return reading === undefined ? this.unknownTag(event) : reading;
  }

  private child(key: PathKey, at: Event): Tree {
    if (!this.onValue) return this.value();
    this.keys.push(key);
    this.onValue(this.keys, offsetOf(at));
    const value = this.value();
    this.keys.pop();
    return value;
  }

  private sequence(event: SequenceEvent): Tree {
    const tag = this.tagOf(event);
    if (tag !== "" && !["!", "seq", "omap", "pairs", "python/tuple"].includes(tag)) this.unknownTag(event);
    const list: Tree[] = [];
    while (this.events[this.next].type !== EVENT_ID.POP) list.push(this.child(list.length, this.events[this.next]));
    this.next++;
    return tag === "omap" || tag === "pairs" ? this.pairs(event, list, tag === "omap") : list;
  }

  /** A list of mappings with one key each. An ordered map also reads as one mapping. */
  private pairs(event: SequenceEvent, list: Tree[], isMap: boolean): Tree {
    if (!list.every((pair) => isPlainObject(pair) && Object.keys(pair).length === 1)) this.unknownTag(event);
    if (!isMap) return list;
    const object: TreeObject = {};
    const keys: string[] = [];
    for (const [key, value] of list.flatMap((pair) => Object.entries(pair as TreeObject))) {
      if (Object.hasOwn(object, key))
        this.fail(event, `the key ${JSON.stringify(key)} is repeated in this ordered map. Remove one of the two.`);
      setOwn(object, key, value);
      keys.push(key);
    }
    return new Ambiguous([list, inOrder(object, keys)]);
  }

  /** Keys are text as typed, whatever they look like. */
  private key(event: Event): string {
    if (event.type === EVENT_ID.SCALAR && event.anchorStart < 0) {
      this.next++;
      const key = getScalarValue(this.text, event);
      if (key !== "<<" && needsQuotes(key)) {
        const isBare = event.style === SCALAR_STYLE.PLAIN && event.tagStart < 0;
        this.quotableKeys.set(key, isBare && this.quotableKeys.get(key) !== false);
        this.isForeign ||= isBare;
      }
      return key;
    }
    const value = this.value();
    const text = (value instanceof Ambiguous ? value.readings : [value]).find((reading) => typeof reading === "string");
    return text ?? this.fail(event, "expected a key that is a scalar");
  }

  private mapping(event: MappingEvent): Tree {
    const tag = this.tagOf(event);
    if (tag !== "" && !["!", "map", "set"].includes(tag)) this.unknownTag(event);
    const object: TreeObject = {};
    let merged: TreeObject[] | undefined;
    let order: string[] | undefined;
    while (this.events[this.next].type !== EVENT_ID.POP) {
      const at = this.events[this.next];
      const key = this.key(at);
      if (key === "<<" && at.type === EVENT_ID.SCALAR && at.style === SCALAR_STYLE.PLAIN) {
        const sources = [this.value()].flat();
        if (merged || !sources.every(isPlainObject))
          this.fail(at, "expected one merge key, with a mapping or a list of mappings");
        merged = sources as TreeObject[];
      } else if (Object.hasOwn(object, key))
        this.fail(at, `the key ${JSON.stringify(key)} is repeated. Remove one of the two.`);
      else {
        order = noteKey(order, object, key);
        setOwn(object, key, this.child(key, at));
      }
    }
    this.next++;
    for (const source of merged ?? []) {
      for (const key of Object.keys(source)) {
        if (Object.hasOwn(object, key)) continue;
        order = noteKey(order, object, key);
        setOwn(object, key, source[key]);
      }
    }
    if (tag === "set") return (order ?? Object.keys(object)).map((key) => readPlain(key) ?? key);
    return order ? inOrder(object, order) : object;
  }
}

/** Apart from `parseYaml`, so that it holds the text and not the events. */
function rereader(text: string, limits: Limits): () => Tree {
  return () => Object.assign(new Builder(text, limits), { marksBare: true }).document();
}

export function parseYaml(text: string, limits: Limits): Tree {
  const builder = new Builder(text, limits);
  const tree = builder.document();
  const bareKeys = new Set([...builder.quotableKeys].flatMap(([key, isBare]) => (isBare ? [key] : [])));
  return withSpellings(tree, {
    format: "yaml",
    isForeign: builder.isForeign,
    bareKeys,
    reread: rereader(text, limits),
  });
}

export function linesOf(text: string, places: readonly (readonly PathKey[])[], limits: Limits): (number | undefined)[] {
  return findLines(text, places, (onValue) => new Builder(text, limits, onValue).document());
}
