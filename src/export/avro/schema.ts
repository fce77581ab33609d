import { DTYPE_NAMES } from "../../array/dtype.js";
import { type LockedField, type LockedFields, sortedJson } from "../../history/lock.js";
import { alternativesOf, canBeAbsent, memberEntries } from "../../history/numbering.js";
import type { TypeDescription } from "../../schema/description.js";
import type { LiteralValue } from "../../schema/type-node.js";
import { reportBinaryLosses } from "../common/binary-losses.js";
import { type Default, UNWRITABLE, writtenDefault } from "../common/defaults.js";
import { type ClassModel, defaultsToUndefined, type Model, nestedClass } from "../common/model.js";
import { memberName, Names, typeName } from "../common/names.js";
import { namespaceOf } from "../common/namespace.js";
import type { NamespaceOptions } from "../common/options.js";
import { Place } from "../common/place.js";
import { Report } from "../common/report.js";
import { quote } from "../common/text.js";
import {
  type AvroField,
  type AvroType,
  type Branch,
  branchName,
  fits,
  type NamedType,
  spellOut,
  unionOf,
} from "./types.js";
import { avroValue, resolve } from "./values.js";

const SCALARS: Partial<Record<TypeDescription["kind"], AvroType>> = {
  int: "long",
  bigint: "long",
  float: "double",
  duration: "double",
  boolean: "boolean",
  bytes: "bytes",
  datetime: { type: "long", logicalType: "timestamp-micros" },
  date: { type: "int", logicalType: "date" },
  uuid: { type: "string", logicalType: "uuid" },
};

const isName = (value: unknown): value is string =>
  typeof value === "string" && /^[A-Za-z_]\w*$/.test(value) && value !== "__proto__";
const fieldName = (name: string): string => (isName(name) ? name : memberName(name));

function primitiveOf(value: LiteralValue): AvroType {
  return typeof value === "number"
    ? Number.isSafeInteger(value)
      ? "long"
      : "double"
    : (typeof value as "string" | "boolean");
}

/** The names that a field had in earlier versions. A renamed field keeps its number. */
function formerNames({ owner, entries, isClass }: Place, field: string): string[] {
  return (isClass ? owner.history : []).flatMap(({ numbers, fields }) => {
    const key = numbers[""]?.[entries.indexOf(field)];
    return typeof key === "string" ? (fields[key]?.field ?? key) : [];
  });
}

class AvroWriter {
  private readonly names = new Names();
  private readonly classNames: Map<ClassModel, string>;
  private readonly named = new Map<unknown, NamedType>();

  constructor(
    private readonly model: Model,
    private readonly report: Report,
  ) {
    this.classNames = this.names.takeAll(model.classes, ({ name }) => name, typeName);
    report.addRenamed(
      this.classNames,
      ({ name }) => name,
      (owner) => new Place(owner),
    );
  }

  family(base: ClassModel): NamedType[] {
    return [base, ...base.subclasses].map((owner) => {
      const known = this.named.get(owner);
      if (known) return known;
      const fields: AvroField[] = [];
      const aliases = owner.oldNames.filter((name) => typeName(name) === name);
      const versionable = { object: owner.name, version: owner.version, hash: owner.hash };
      const record: NamedType = {
        type: "record",
        name: this.classNames.get(owner) as string,
        aliases,
        versionable,
        fields,
      };
      this.named.set(owner, record);
      fields.push(...this.fields(owner.fields, new Place(owner)));
      return record;
    });
  }

  /** A named type, made once for each name and content. */
  private shared(name: string, content: Omit<NamedType, "name">): NamedType {
    const key = JSON.stringify([name, content]);
    if (!this.named.has(key))
      this.named.set(key, { type: content.type, name: this.names.take(typeName(name)), ...(content as object) });
    return this.named.get(key) as NamedType;
  }

  private record(name: string, fields: AvroField[]): NamedType {
    return { type: "record", name: this.names.take(name), fields };
  }

  /** A class that is part of its holder has one record wherever its fields have the same order. */
  private object(type: LockedField & { kind: "object" }, place: Place): NamedType {
    if (type.class === undefined) return this.record(place.typeName, this.fields(type.fields, place));
    const key = sortedJson([type.class, type.fields, place.ordered]);
    if (!this.named.has(key)) this.named.set(key, this.record(typeName(type.class), this.fields(type.fields, place)));
    return this.named.get(key) as NamedType;
  }

  /** A record that can refer to itself. A type that is no object is its one field. */
  private recursive(name: string, from: Place): NamedType {
    const key = from.identityOf(name);
    const known = this.named.get(key);
    if (known) return known;
    const [type, place] = from.recursive(name);
    const fields: AvroField[] = [];
    const record = this.record(typeName(name), fields);
    this.named.set(key, record);
    fields.push(
      ...("fields" in type ? this.fields(type.fields, place) : [{ name: "value", type: this.type(type, place) }]),
    );
    return record;
  }

  /** In the order of their numbers, so that a version has one layout whether it comes from the class or the lock. */
  private fields(types: LockedFields, parent: Place): AvroField[] {
    const nameOf = (key: string): string => types[key].field ?? key;
    const names = new Names().takeAll(parent.ordered, nameOf, fieldName);
    this.report.addRenamed(names, nameOf, (own) => parent.at(own));
    const taken = new Set(names.values());
    return parent.ordered.map((own) => {
      const type = types[own];
      const others = new Set([...(type.aliases ?? []), ...formerNames(parent, own)]);
      const aliases = [...others].filter((alias) => isName(alias) && !taken.has(alias));
      return {
        name: names.get(own) as string,
        doc: type.description,
        aliases,
        ...this.typeAndDefault(type, parent.at(own)),
      };
    });
  }

  private typeAndDefault(description: TypeDescription, place: Place): Pick<AvroField, "type" | "default"> {
    const branches = this.branches(description, place);
    // The default of a union must be of its first branch.
    const write = (known: Default): Pick<AvroField, "type" | "default"> => {
      const [type, value] = resolve(known.type, known.value);
      const written = avroValue(type, value);
      const holds = ({ from, avro }: Branch): boolean =>
        written === null
          ? avro === "null"
          : from !== undefined && this.model.types.get(from) === type && fits(avro, written);
      const first = branches.find(holds);
      if (!first) throw UNWRITABLE;
      return { type: unionOf([first, ...branches.filter((branch) => branch !== first)]), default: written };
    };
    return (
      writtenDefault(this.model, description, place, this.report, write) ?? {
        type: unionOf(branches),
        default: defaultsToUndefined(description) ? null : undefined,
      }
    );
  }

  private type(description: TypeDescription, place: Place): AvroType {
    return unionOf(this.branches(description, place));
  }

  /** A union may have each unnamed type once, so a second list, or a second kind of text, goes in a record. */
  private branches(description: TypeDescription, place: Place): Branch[] {
    const members = memberEntries(alternativesOf(description));
    const branches: Branch[] = canBeAbsent(description) ? [{ avro: "null" }] : [];
    for (const [entry, from] of members) {
      for (const avro of this.alternatives(from, members.size > 1 ? place.part(entry) : place)) {
        const rival = branches.find((branch) => branchName(branch.avro) === branchName(avro));
        if (!rival) branches.push({ from, avro });
        else if (rival.avro !== avro)
          branches.push({ avro: this.record(place.typeName + typeName(entry), [{ name: "value", type: avro }]) });
      }
    }
    return branches;
  }

  private values(type: TypeDescription & { kind: "enum" | "literal" }, place: Place): AvroType[] {
    const values = type.values.filter((value) => value !== null);
    if (values.every(isName))
      return [this.shared("name" in type ? type.name : place.typeName, { type: "enum", symbols: values })];
    this.report.add(
      place,
      `the symbols of an enum must be names, so the type is not limited to ${values.map(quote).join(", ")}`,
    );
    return values.map(primitiveOf);
  }

  private alternatives(type: LockedField, place: Place): AvroType[] {
    switch (type.kind) {
      case "class":
        return this.family(nestedClass(place.owner, type.name));
      case "enum":
      case "literal":
        return this.values(type, place);
      case "object":
        return [this.object(type, place)];
      case "lazy":
        return [this.recursive(type.name, place)];
      case "tuple": {
        const fields = type.items.map((item, index) => ({
          name: `item${index}`,
          type: this.type(item, place.part(index)),
        }));
        return [this.record(place.typeName, fields)];
      }
      case "complex":
        return [
          this.shared("Complex", { type: "record", fields: ["re", "im"].map((name) => ({ name, type: "double" })) }),
        ];
      case "ndarray":
      case "typedArray": {
        const dtype = this.shared(type.dtype ?? "DType", {
          type: "enum",
          symbols: type.dtype ? [type.dtype] : DTYPE_NAMES,
        });
        const fields: AvroField[] = [
          { name: "dtype", type: dtype },
          { name: "shape", type: { type: "array", items: "long" } },
          { name: "data", type: "bytes", doc: "The elements, little-endian, in row-major order." },
        ];
        if (type.attrs) fields.push({ name: "attrs", type: "string", doc: "As JSON text.", default: "{}" });
        return [
          this.shared(`NDArray${type.dtype ? dtype.name : ""}${type.attrs ? "WithAttrs" : ""}`, {
            type: "record",
            fields,
          }),
        ];
      }
      default:
        if ("item" in type) return [{ type: "array", items: this.type(type.item, place.part()) }];
        return [
          "key" in type
            ? { type: "map", values: this.type(type.value, place.part()) }
            : (SCALARS[type.kind] ?? "string"),
        ];
    }
  }
}

export function avroOf(model: Model, options: NamespaceOptions): unknown {
  const namespace = namespaceOf(options);
  const report = new Report(model);
  const family = new AvroWriter(model, report).family(model.root);
  reportBinaryLosses(model, report, []);
  family[0].doc = report.deliver(options);
  for (const record of family) record.namespace = namespace;
  return spellOut(family.length > 1 ? family : family[0]);
}
