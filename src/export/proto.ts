import { type LockedField, type LockedFields, sortedJson } from "../history/lock.js";
import { alternativesOf, canBeAbsent, memberEntries } from "../history/numbering.js";
import type { TypeDescription } from "../schema/description.js";
import { keyKind, reportBinaryLosses } from "./common/binary-losses.js";
import { type ClassModel, type Model, nestedClass } from "./common/model.js";
import { constantName, digestOf, memberName, Names, typeName, valueName } from "./common/names.js";
import { namespaceOf } from "./common/namespace.js";
import type { NamespaceOptions } from "./common/options.js";
import { eachType, Place } from "./common/place.js";
import { Report } from "./common/report.js";
import { braced, comment, sourceFile } from "./common/text.js";

const KEY_TYPES: Partial<Record<string, string>> = { int: "int64", bigint: "int64", boolean: "bool" };
const SCALARS: Partial<Record<string, string>> = { ...KEY_TYPES, float: "double", duration: "double", bytes: "bytes" };

// Declared in the file, which then needs no import.
const NDARRAY = [
  "NDArray",
  "string dtype = 1;",
  "repeated int64 shape = 2;",
  "// The elements, little-endian, in row-major order.",
  "bytes data = 3;",
];
const WITH_ATTRS = ["NDArrayWithAttrs", ...NDARRAY.slice(1), "// As JSON text.", "string attrs = 4;"];
const MESSAGES: Partial<Record<string, readonly string[]>> = {
  datetime: ["Timestamp", "// As in google.protobuf.Timestamp.", "int64 seconds = 1;", "int32 nanos = 2;"],
  complex: ["Complex", "optional double re = 1;", "optional double im = 2;"],
  ndarray: NDARRAY,
  typedArray: NDARRAY,
};

/** Far above any field. A subclass has a number made from its name, so that registering another changes none. */
const FIRST_SUBCLASS = 2 ** 20;

/** protoc refuses two names that differ only in case and underscores. */
const fold = (name: string): string => name.replaceAll("_", "").toLowerCase();
/** protobuf.js would hide its own methods behind fields of these names. */
const fieldNames = (): Names => new Names(["constructor", "prototype", "toJSON"], fold);
const fieldName = (name: string): string => (/^[A-Za-z]\w*$/.test(name) ? name : memberName(name));
const isRepeated = (type: TypeDescription): boolean => "item" in type || "key" in type;

function reserved({ entries }: Place): string[] {
  const retired = entries.flatMap((entry, index) => (entry === null ? [index + 1] : []));
  return retired.length > 0 ? [`reserved ${retired.join(", ")};`] : [];
}

class ProtoWriter {
  readonly blocks: string[] = [];
  private readonly names = new Names([], fold);
  private readonly classNames: Map<ClassModel, string>;
  private readonly declared = new Map<string, string>();

  constructor(
    { classes }: Model,
    private readonly report: Report,
    private readonly packageName: string,
  ) {
    this.classNames = this.names.takeAll(classes, ({ name }) => name, typeName);
    report.addRenamed(
      this.classNames,
      ({ name }) => name,
      (owner) => new Place(owner),
    );
  }

  class(owner: ClassModel): string {
    const names = fieldNames();
    const lines = this.fields(owner.fields, new Place(owner), names);
    const subclasses = owner.subclasses.map((subclass) => {
      const type = this.classNames.get(subclass) as string;
      return `${this.reference(type)} ${names.take(`as_${constantName(type).toLowerCase()}`)} = ${FIRST_SUBCLASS + Number.parseInt(digestOf(subclass.name), 16)};`;
    });
    if (subclasses.length > 0)
      lines.push(
        "// For an instance of a subclass, in place of the fields above.",
        `oneof ${names.take("subclass")} ${braced(subclasses)}`,
      );
    const head = comment("//", `${owner.name}, version ${owner.version}, pin ${owner.hash}`);
    return [...head, `message ${this.classNames.get(owner)} ${braced(lines)}`].join("\n");
  }

  /** A map field `log` declares a message `LogEntry`, which would hide ours. */
  private reference(type: string): string {
    return type.endsWith("Entry") ? `.${this.packageName}.${type}` : type;
  }

  /** Declares a message or enum, once for each name and `content`. */
  private declare(
    keyword: string,
    wanted: string,
    content: readonly unknown[],
    body = (_: string) => content as string[],
  ): string {
    const key = JSON.stringify([keyword, wanted, content]);
    if (!this.declared.has(key)) {
      const name = this.names.take(typeName(wanted));
      this.declared.set(key, name);
      this.blocks.push(`${keyword} ${name} ${braced(body(name))}`);
    }
    return this.reference(this.declared.get(key) as string);
  }

  private fields(types: LockedFields, parent: Place, names = fieldNames()): string[] {
    const nameOf = (key: string): string => types[key].field ?? key;
    const chosen = names.takeAll(parent.ordered, nameOf, fieldName);
    this.report.addRenamed(chosen, nameOf, (own) => parent.at(own));
    const lines = parent.entries.flatMap((own, index) =>
      own === null
        ? []
        : [
            ...comment("//", types[own].description),
            `${this.field(types[own], parent.at(own))} ${chosen.get(own)} = ${index + 1};`,
          ],
    );
    const former = parent.isClass
      ? parent.owner.history.flatMap(({ fields }) =>
          Object.entries(fields).map(([key, { field }]) => fieldName(field ?? key)),
        )
      : [];
    const unused = [...new Set(former)].filter((name) => names.take(name) === name);
    return [...reserved(parent), ...(unused.length > 0 ? [`reserved "${unused.join('", "')}";`] : []), ...lines];
  }

  /** The label and type of a field. Each single one is `optional`, so that a zero is told from a missing value. */
  private field(description: TypeDescription, place: Place): string {
    const members = alternativesOf(description);
    if (members.length > 1) return `optional ${this.union(members, place)}`;
    const [type] = members;
    if (!type) return `optional ${this.declare("message", "Null", [])}`;
    if (!isRepeated(type)) return `optional ${this.single(type, place)}`;
    if (canBeAbsent(description)) return `optional ${this.element(type, place)}`;
    if ("item" in type) return `repeated ${this.element(type.item, place.part())}`;
    const { key, value } = type as TypeDescription & { kind: "map" };
    return `map<${KEY_TYPES[keyKind(key) ?? ""] ?? "string"}, ${this.element(value, place.part())}>`;
  }

  /** A type where no label is allowed. A collection, or a value that can be null, goes in a message there. */
  private element(description: TypeDescription, place: Place): string {
    const members = alternativesOf(description);
    if (members.length > 1) return this.union(members, place);
    if (!canBeAbsent(description) && !isRepeated(members[0])) return this.single(members[0], place);
    const suffix = canBeAbsent(description) ? "Item" : "item" in members[0] ? "List" : "Map";
    return this.declare("message", place.typeName + suffix, [`${this.field(description, place)} value = 1;`]);
  }

  private union(members: readonly TypeDescription[], place: Place): string {
    const types = memberEntries(members);
    const names = fieldNames();
    const cases = place.entries.flatMap((entry, index) => {
      if (entry === null) return [];
      const member = types.get(entry) as LockedField;
      return [
        `${this.element(member, place.part(entry))} ${names.take(`as_${constantName(member.class ?? entry).toLowerCase()}`)} = ${index + 1};`,
      ];
    });
    return this.declare("message", `${place.typeName}Union`, [...reserved(place), `oneof value ${braced(cases)}`]);
  }

  /** The values of an enum share their scope with it, and so start with its name. */
  private enum(wanted: string, place: Place): string {
    return this.declare("enum", wanted, place.entries, (name) => {
      const constant = (text: string): string => this.names.take(constantName(`${name}_${text}`));
      const zero = `${constant("UNSPECIFIED")} = 0;`;
      const values = place.entries.flatMap((entry, index) =>
        entry === null ? [] : [`${constant(valueName(JSON.parse(entry)))} = ${index + 1}; ${comment("//", entry)}`],
      );
      return [...reserved(place), zero, ...values];
    });
  }

  /** A message that can refer to itself. A type that is no object is its one field. */
  private recursive(name: string, from: Place): string {
    const [type, place] = from.recursive(name);
    return this.declare("message", name, [from.identityOf(name)], () =>
      "fields" in type ? this.fields(type.fields, place) : [`${this.field(type, place)} value = 1;`],
    );
  }

  private single(type: LockedField, place: Place): string {
    if (type.kind === "lazy") return this.recursive(type.name, place);
    if (type.kind === "class")
      return this.reference(this.classNames.get(nestedClass(place.owner, type.name)) as string);
    if ("values" in type) return this.enum("name" in type ? type.name : place.typeName, place);
    if ("fields" in type) return this.declare("message", type.class ?? place.typeName, this.fields(type.fields, place));
    if ("items" in type) {
      const items = type.items.map(
        (item, index) => `${this.field(item, place.part(index))} item${index} = ${index + 1};`,
      );
      return this.declare("message", place.typeName, items);
    }
    const [name, ...lines] = "attrs" in type ? WITH_ATTRS : (MESSAGES[type.kind] ?? []);
    return name ? this.declare("message", name, lines) : (SCALARS[type.kind] ?? "string");
  }
}

function reportUnlocked({ classes }: Model, report: Report, hasLock: boolean): void {
  for (const owner of classes) {
    const last = owner.history.at(-1);
    const isLocked = last?.version === owner.version && sortedJson(last.numbers) === sortedJson(owner.numbers);
    if (isLocked || (!hasLock && owner.version === 1)) continue;
    const remedy = hasLock ? 'Run "hashpin accept" to record them.' : "Export with hashpin.lock.json to keep them.";
    report.add(
      new Place(owner),
      `the field numbers are not from the lock, so they may differ between versions. ${remedy}`,
    );
  }
}

export function protoOf(model: Model, options: NamespaceOptions): string {
  const { root } = model;
  const packageName = namespaceOf(options) ?? `${constantName(root.name).toLowerCase()}.v${root.version}`;
  const report = new Report(model);
  reportUnlocked(model, report, options.lock !== undefined);
  const writer = new ProtoWriter(model, report, packageName);
  const classes = model.classes.map((owner) => writer.class(owner));
  reportBinaryLosses(model, report, Object.keys(KEY_TYPES));
  eachType(model, (type, place) => {
    if (type.hasDefault) report.add(place, "the default is left out, because proto3 has none");
  });
  const head = comment("//", report.deliver(options)).join("\n");
  return sourceFile([head, 'syntax = "proto3";', `package ${packageName};`, ...classes, ...writer.blocks]);
}
