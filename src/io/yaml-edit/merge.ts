import { isAlias, isCollection, isMap, type ParsedNode, stringify, visit } from "yaml";
import { DEFINITION } from "../../base/marks.js";
import { type Dict, isPlainObject } from "../../base/objects.js";
import { fitStructs, structsOf } from "../../codec/read/structs.js";
import { statedVersion } from "../../codec/read/version.js";
import { type Definition, findByName } from "../../schema/definition.js";
import { settled } from "../../schema/lazy.js";
import { type Field, presentMembers, type Spec, type TypeNode } from "../../schema/type-node.js";
import { versionIn } from "../../tree/envelope.js";
import { ENVELOPE } from "../../tree/keys.js";
import { type Block, commentsIn, type Entry, partOf } from "./outline.js";
import { followSteps, renamed } from "./renames.js";

/** Whether what the file holds may be read as the new value. */
export type Same = (old: unknown, fresh: unknown) => boolean;

/** What is known about the place being merged. */
interface Place {
  readonly type: TypeNode | undefined;
  /** What a plain save writes here, which lacks the fields that it leaves out at their default. */
  readonly lean: unknown;
  /** For the fields of a class that has them one level down: that class, and the version that the file has. */
  readonly wrapped?: { readonly definition: Definition; readonly version: number } | undefined;
}

const MERGE_KEY = "<<";
const FLOW = { schema: "failsafe", lineWidth: 0, collectionStyle: "flow", flowCollectionPadding: false } as const;

const specsOf = (type: TypeNode | undefined): Spec[] =>
  type ? presentMembers(settled(type)).map(({ spec }) => spec) : [];

function definitionAt(type: TypeNode | undefined, tree: unknown): Definition | undefined {
  const name = partOf(partOf(tree, ENVELOPE), "object") as string | undefined;
  if (name === undefined) {
    const structs =
      type && isPlainObject(tree) ? fitStructs(presentMembers(settled(type)).flatMap(structsOf), tree).best : [];
    return structs[0]?.Class?.[DEFINITION];
  }
  const classes = specsOf(type).flatMap((spec) => (spec.kind === "class" && findByName(spec.resolve(), name)) || []);
  return classes[0]?.[DEFINITION];
}

function storedVersion({ envelope }: Definition, tree: unknown): number | undefined {
  return (envelope ? statedVersion(envelope, partOf(tree, envelope.key))?.version : undefined) ?? versionIn(tree);
}

function typeOfPart(type: TypeNode | undefined, key: string | number): TypeNode | undefined {
  for (const spec of specsOf(type)) {
    if (typeof key === "string" && "key" in spec) return spec.value;
    if (typeof key === "number" && "item" in spec) return spec.item;
    if (typeof key === "number" && "items" in spec) return spec.items[key];
  }
  return undefined;
}

function aliasesIn(node: ParsedNode | undefined): string[] {
  const names: string[] = [];
  if (node) visit(node, { Alias: (_, { source }) => void names.push(source) });
  return names;
}

/** A new entry as a plain save writes it. */
function added(entry: Entry, lean: unknown): Entry {
  const { block } = entry;
  const entries = block?.entries.flatMap((part, index) => {
    const kept = partOf(lean, part.key ?? index);
    return kept === undefined ? [] : added(part, kept);
  });
  return block && entries?.length ? { ...entry, block: { ...block, entries } } : entry;
}

/** Edits the outline of a file until it means what a freshly written one means, touching as little as it can. */
export class Merger {
  /** What each anchor so far stands for after the edit, and whether that is what it stood for before. */
  private readonly anchors = new Map<string, { value: unknown; unchanged: boolean }>();

  constructor(private readonly same: Same) {}

  /** `unversioned` is the version of an old mapping that has no envelope, if it is not the current one. */
  mapping(old: Block, oldTree: unknown, fresh: Block, freshTree: unknown, place: Place, unversioned?: number): Block {
    const definition = place.wrapped?.definition ?? definitionAt(place.type, freshTree);
    const wrap = place.wrapped ? undefined : (definition?.envelope || undefined)?.wrap;
    const version =
      place.wrapped?.version ??
      (definition && (storedVersion(definition, oldTree) ?? unversioned ?? definition.version));
    if (definition && wrap === undefined) followSteps(old, definition, version as number);
    const fields = definition?.fields ?? specsOf(place.type).flatMap((spec) => ("fields" in spec ? spec.fields : []));
    const wanted = new Map(fresh.entries.map((entry) => [entry.key as string, entry]));
    const entries: Entry[] = [];
    let inherited: Dict = {};
    // Comment lines are the user's, so they outlive the key below them.
    let orphans = "";
    for (const entry of this.withGuessedRenames(old.entries, wanted, fields)) {
      const key = entry.key as string;
      const target = wanted.get(key);
      const merged = entry.label === MERGE_KEY ? this.inheritance(entry, freshTree) : undefined;
      inherited = merged ?? inherited;
      if (!target && !merged) {
        orphans += entry.above;
        continue;
      }
      const type = fields.find((field) => field.key === key)?.type ?? typeOfPart(place.type, key);
      const wrapped = key === wrap ? { definition: definition as Definition, version: version as number } : undefined;
      const edited = target ? this.entry(entry, target, { type, wrapped, lean: partOf(place.lean, key) }) : entry;
      entries.push({ ...edited, above: orphans + edited.above });
      orphans = "";
      wanted.delete(key);
    }
    const additions = [...wanted].flatMap(([key, entry]) => {
      const lean = partOf(place.lean, key);
      const needed = Object.hasOwn(inherited, key) ? !this.same(inherited[key], entry.value) : lean !== undefined;
      return needed ? added(entry, lean) : [];
    });
    const all = entries.toSpliced(entries.at(-1)?.key === ENVELOPE ? -1 : entries.length, 0, ...additions);
    const isDict = fields.length === 0 && typeOfPart(place.type, "") !== undefined;
    return { ...old, entries: isDict ? inOrderOf(all, freshTree as Dict) : all, below: orphans + old.below };
  }

  /** Follows the renames that steps do not declare: aliases, and a value that turns up under exactly one new key. */
  private withGuessedRenames(entries: Entry[], wanted: Map<string, Entry>, fields: readonly Field[]): Entry[] {
    const present = new Set(entries.map(({ key }) => key));
    const newFields = fields.filter(({ name }) => wanted.has(name) && !present.has(name));
    return entries.map((entry) => {
      if (wanted.has(entry.key as string) || entry.label === MERGE_KEY) return entry;
      const free = newFields.filter(({ name }) => !present.has(name));
      const alike = free.filter(({ name }) => this.same(entry.value, wanted.get(name)?.value));
      const field =
        free.find(({ type }) => type.modifiers.aliases?.includes(entry.key as string)) ??
        (alike.length === 1 ? alike[0] : undefined);
      if (field) present.add(field.name);
      return field ? renamed(entry, field.name) : entry;
    });
  }

  /** What a merge key brings in now, unless it brings a key that must not be there. */
  private inheritance({ node }: Entry, freshTree: unknown): Dict | undefined {
    const sources = aliasesIn(node).map((name) => this.anchors.get(name)?.value);
    if (sources.length === 0 || !sources.every(isPlainObject)) return undefined;
    const inherited = Object.fromEntries(sources.toReversed().flatMap(Object.entries));
    return Object.keys(inherited).every((key) => partOf(freshTree, key) !== undefined) ? inherited : undefined;
  }

  private sequence(old: Block, fresh: Block, { type, lean }: Place): Block {
    const unused = new Set(old.entries);
    const take = (test: (entry: Entry) => boolean): Entry | undefined => {
      for (const entry of unused) if (test(entry) && unused.delete(entry)) return entry;
      return undefined;
    };
    const unchanged = fresh.entries.map((target) => take(({ value }) => this.same(value, target.value)));
    // The rest were edited, or else added or removed. An edited mapping still has some of its values.
    const inPlace = old.entries.length === fresh.entries.length;
    const sources = fresh.entries.map(
      (target, index) =>
        unchanged[index] ??
        take((entry) => (inPlace && entry === old.entries[index]) || this.sharesAValue(entry.value, target.value)),
    );
    const order = [...fresh.entries.keys()];
    // A set is saved in sorted order, but any order means the same.
    if (specsOf(type).some(({ kind }) => kind === "set" || kind === "frozenset")) {
      const places = sources.map((source) => (source ? old.entries.indexOf(source) : old.entries.length));
      order.sort((left, right) => places[left] - places[right]);
    }
    const entries = order.map((index) => {
      const [source, target] = [sources[index], fresh.entries[index]];
      const place = { type: typeOfPart(type, index), lean: partOf(lean, index) };
      return source ? this.entry(source, target, place) : added(target, place.lean);
    });
    return { ...old, entries };
  }

  private sharesAValue(old: unknown, fresh: unknown): boolean {
    if (!isPlainObject(old) || !isPlainObject(fresh)) return false;
    const [first] = Object.keys(old).filter((key) => key !== ENVELOPE);
    return Object.values(fresh).some((value) => this.same(old[first], value));
  }

  private entry(old: Entry, fresh: Entry, place: Place): Entry {
    const unchanged = this.same(old.value, fresh.value) || this.same(old.value, place.lean);
    const edited = { ...this.withValue(old, fresh, place, unchanged), label: old.label || fresh.label };
    if (old.node?.anchor) this.anchors.set(old.node.anchor, { value: fresh.value, unchanged });
    return edited;
  }

  private withValue(old: Entry, fresh: Entry, place: Place, unchanged: boolean): Entry {
    if (old.block && old.block.isMap === fresh.block?.isMap && !old.node?.tag) {
      const block = old.block.isMap
        ? this.mapping(old.block, old.value, fresh.block, fresh.value, place)
        : this.sequence(old.block, fresh.block, place);
      if (block.entries.length > 0) return withBlock(old, block);
    } else if (isAlias(old.node)) {
      const anchor = this.anchors.get(old.node.source);
      if (anchor && this.same(anchor.value, fresh.value)) return old;
    } else if (unchanged && aliasesIn(old.node).every((name) => this.anchors.get(name)?.unchanged)) return old;
    return replaced(old, added(fresh, place.lean));
  }
}

/** Entries in the order of a dict that the program reordered. Objects sort keys like "80", so those tell nothing. */
function inOrderOf(entries: Entry[], dict: Dict): Entry[] {
  if (entries.some(({ key }) => key === MERGE_KEY || /^\d+$/.test(key as string))) return entries;
  const places = new Map(Object.keys(dict).map((key, index) => [key, index]));
  return entries.toSorted(
    (left, right) => Number(places.get(left.key as string)) - Number(places.get(right.key as string)),
  );
}

function withBlock(entry: Entry, block: Block): Entry {
  const [first] = block.entries;
  if (entry.head.endsWith("\n") || !first.above) return { ...entry, block };
  // The first entry shares the line of the dash, so its comments go above that.
  return {
    ...entry,
    above: entry.above + first.above,
    block: { ...block, entries: block.entries.with(0, { ...first, above: "" }) },
  };
}

/** An entry with another value, and with its anchor, its comments, and its flow or quoting style. */
function replaced(old: Entry, fresh: Entry): Entry {
  const margin = " ".repeat(old.column);
  const props = `${old.key === undefined ? "" : ":"}${old.node?.anchor ? ` &${old.node.anchor}` : ""}`;
  const remark =
    /[ \t]+#.*/.exec(old.tail)?.[0] ?? /[ \t]+#.*/.exec(old.head + (/^[|>].*/.exec(old.text) ?? ""))?.[0] ?? "";
  const wasFlow = isCollection(old.node) && old.node.flow === true && old.node.items.length > 0;
  const inner = wasFlow ? commentsIn(old.text) : (old.block?.entries ?? []).flatMap(({ above }) => commentsIn(above));
  const kept = { ...old, above: old.above + inner.map((comment) => `${margin}${comment}\n`).join("") };
  if (fresh.block && !wasFlow) {
    const compact = props === "" && remark === "";
    const block = { ...fresh.block, indent: 2 };
    return { ...kept, head: compact ? " " : `${props}${remark}\n`, text: "", tail: "", block };
  }
  let { text } = fresh;
  if (fresh.block) text = flowText(old.node, fresh.node as ParsedNode);
  else if (/^["']/.test(old.text) && typeof fresh.value === "string" && /^[ !#-&(-[\]-~]*$/.test(fresh.value))
    text = old.text[0] + fresh.value + old.text[0];
  const head = /^:? +$/.test(old.head) && !old.block ? old.head : `${props} `;
  return { ...kept, head, text, tail: `${remark}\n`, block: undefined };
}

function flowText(old: ParsedNode | undefined, fresh: ParsedNode): string {
  if (isMap(old) && isMap(fresh)) {
    const keys = old.items.map(({ key }) => String(key));
    const place = (key: unknown): number => (keys.includes(String(key)) ? keys.indexOf(String(key)) : keys.length);
    fresh.items.sort((left, right) => place(left.key) - place(right.key));
  }
  return stringify(fresh, FLOW).trimEnd();
}
