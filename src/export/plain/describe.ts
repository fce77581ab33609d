import { DTYPE_NAMES } from "../../array/dtype.js";
import { withoutUndefined } from "../../history/descriptions.js";
import type { LockedFields } from "../../history/lock.js";
import type { TypeDescription } from "../../schema/description.js";
import { FORMAT } from "../../tree/envelope.js";
import { ENVELOPE, REFERENCE } from "../../tree/keys.js";
import { plainDefault } from "../common/defaults.js";
import { type ClassModel, defaultsToUndefined, type Model } from "../common/model.js";
import { fileStem, Names, typeName } from "../common/names.js";
import { Place } from "../common/place.js";
import { type Report, rulesOf } from "../common/report.js";
import { anyOf, exactly, type Form, type Named, type Property } from "./form.js";
import {
  BASE64,
  bytesForm,
  floatForm,
  integerForm,
  isBounded,
  keyForm,
  lengthRange,
  TEXT,
  textForm,
} from "./scalars.js";

const COUNT: Form = { kind: "integer", min: 0 };
/** The kinds whose values are equal in JavaScript when they are equal once stored. */
const PRIMITIVE = /^(?:int|bigint|float|duration|string|path|uuid|decimal|date|time|boolean|literal|enum)$/;

/** Works out what `toPlain` gives for a class, once for all the targets that describe it. */
export class PlainForms {
  readonly root: Named;
  private readonly named = new Map<unknown, Named>();
  private readonly files = new Names([], (name) => name.toLowerCase());
  private readonly classNames: Map<ClassModel, string>;

  constructor(
    private readonly model: Model,
    private readonly report: Report,
    private readonly names: Names,
    private readonly sharedRefs = false,
  ) {
    const isOlder = (one: ClassModel): boolean =>
      one !== model.root && model.classes.some(({ name, version }) => name === one.name && version > one.version);
    this.classNames = names.takeAll(
      model.classes,
      (one) => (isOlder(one) ? `${one.name}V${one.version}` : one.name),
      typeName,
    );
    this.root = this.family(model.root);
  }

  /** Every named form, each after those that it uses, unless they form a cycle. */
  get definitions(): Named[] {
    return [...this.named.values()];
  }

  private define(key: unknown, name: () => string, build: () => Form, file?: string): Named {
    const known = this.named.get(key);
    if (known) return known;
    const named: Named = { kind: "named", name: name(), file: file && this.files.take(file), form: { kind: "any" } };
    this.named.set(key, named);
    named.form = build();
    this.named.delete(key);
    this.named.set(key, named);
    return named;
  }

  /** A form that is not a class. `variant` keeps apart two of one name. */
  private shared(name: string, form: Form, variant: unknown = ""): Named {
    const take = (): string => this.names.take(typeName(name));
    return this.define(JSON.stringify([name, variant]), take, () => form);
  }

  private instance(owner: ClassModel): Named {
    const envelope: Property[] = [
      // The lock does not say which name an earlier version had.
      { name: "object", form: exactly(owner.name, ...(owner.definition ? [] : owner.oldNames)) },
      { name: "version", form: exactly(owner.version) },
      // A compatible change gives a version a new pin, and the lock keeps only the last.
      { name: "hash", form: owner.definition ? exactly(owner.hash) : TEXT },
      { name: "numbers", form: { kind: "list", item: TEXT }, optional: true },
    ];
    if (this.sharedRefs)
      envelope.push(
        { name: "id", form: COUNT, optional: true },
        { name: "format", form: exactly(FORMAT), optional: true },
      );
    const first: Property = { name: ENVELOPE, form: { kind: "struct", properties: envelope } };
    const build = (): Form => this.struct(owner.fields, new Place(owner), first);
    return this.define(owner, () => this.classNames.get(owner) as string, build, fileStem(owner));
  }

  private family(base: ClassModel): Named {
    if (base.subclasses.length === 0) return this.instance(base);
    const take = (): string => this.names.take(`Any${this.classNames.get(base)}`);
    const build = (): Form => anyOf([base, ...base.subclasses].map((member) => this.instance(member)));
    return this.define(base.subclasses, take, build, `${fileStem(base)}_any`);
  }

  private struct(fields: LockedFields, parent: Place, ...first: Property[]): Form {
    const properties = Object.entries(fields).map(([name, type]): Property => {
      const place = parent.at(name);
      // Undefined is a missing key, unless that would load as the default. Then it is null, as in a list.
      return {
        name,
        place,
        form: this.form(defaultsToUndefined(type) ? withoutUndefined(type) : type, place),
        optional:
          defaultsToUndefined(type) || type.mayBeMissing || (place.owner.skipDefaults && type.hasDefault === true),
        description: type.description,
        default: plainDefault(this.model, type, place),
      };
    });
    return { kind: "struct", properties: [...first, ...properties], open: parent.owner.unknown === "preserve" };
  }

  private union(type: TypeDescription & { kind: "union" }, place: Place): Form {
    const tighter = (pick: typeof Math.min, own?: number | string, outer?: number | string): typeof own =>
      own === undefined || (outer !== undefined && pick(Number(own), Number(outer)) !== Number(own)) ? outer : own;
    const withRules = (member: TypeDescription): object => ({
      ...member,
      min: tighter(Math.max, member.min, type.min),
      max: tighter(Math.min, member.max, type.max),
      patterns: [...(member.patterns ?? []), ...(type.patterns ?? [])],
    });
    return anyOf(type.members.map((member) => this.form(withRules(member) as TypeDescription, place)));
  }

  private array(type: TypeDescription & { kind: "ndarray" | "typedArray" }): Form {
    const isFlat = type.kind === "typedArray";
    const { min = 0, max } = lengthRange(type);
    const shape: Form = isFlat
      ? { kind: "tuple", items: [{ kind: "integer", min, max }] }
      : { kind: "list", item: COUNT };
    const properties = [
      { name: "__ver_ndarray__", form: exactly(true) },
      { name: "dtype", form: exactly(...(type.dtype ? [type.dtype] : DTYPE_NAMES)) },
      { name: "shape", form: shape },
      { name: "data", form: BASE64, description: "An npz archive whose one member is data.npy." },
    ];
    const name = `${isFlat ? "Vector" : "NDArray"}${type.dtype ? typeName(type.dtype) : ""}`;
    return this.shared(name, { kind: "struct", properties }, [min, max]);
  }

  private form(type: TypeDescription, place: Place): Form {
    if (type.checks) this.report.add(place, `not enforced: ${rulesOf({ checks: type.checks })}`);
    switch (type.kind) {
      case "null":
      case "undefined":
        return exactly(null);
      case "boolean":
        return { kind: "boolean" };
      case "json":
        return { kind: "any" };
      case "int":
      case "bigint":
        return integerForm(type, place);
      case "float":
        return isBounded(type) ? floatForm(type) : this.shared("Float", floatForm(type));
      case "duration":
        return floatForm(type);
      case "complex":
        return { kind: "tuple", items: Array(2).fill(this.form({ kind: "float" }, place)) };
      case "bytes":
        return bytesForm(type);
      case "literal":
        return exactly(...type.values);
      case "enum":
        return this.shared(type.name, exactly(...type.values), type.values);
      case "list":
      case "tupleOf":
      case "set":
      case "frozenset": {
        const unique = type.kind.endsWith("set") && PRIMITIVE.test(type.item.kind);
        return { kind: "list", item: this.form(type.item, place), unique, ...lengthRange(type) };
      }
      case "tuple":
        return { kind: "tuple", items: type.items.map((item) => this.form(item, place)) };
      case "record":
      case "map": {
        const key = keyForm(this.form(type.key, place), place);
        return { kind: "dict", place, key, value: this.form(type.value, place), ...lengthRange(type) };
      }
      case "ndarray":
      case "typedArray":
        return this.array(type);
      case "object":
        return this.struct(type.fields, place);
      case "custom":
        return this.form(type.wire, place);
      case "union":
        return this.union(type, place);
      case "class": {
        const family = anyOf((place.owner.nested.get(type.name) as ClassModel[]).map((held) => this.family(held)));
        if (!this.sharedRefs) return family;
        return anyOf([
          family,
          this.shared("Reference", { kind: "struct", properties: [{ name: REFERENCE, form: COUNT }] }),
        ]);
      }
      default:
        return textForm(type, place);
    }
  }
}
