import { type Described, isOptional, withoutUndefined } from "../../history/descriptions.js";
import type { LockedField, LockedFields } from "../../history/lock.js";
import type { UnknownPolicy } from "../../schema/definition.js";
import type { TypeDescription } from "../../schema/description.js";
import { REFERENCE } from "../../tree/keys.js";
import { plainDefault } from "../common/defaults.js";
import { type ClassModel, defaultsToUndefined, type Model } from "../common/model.js";
import { fileStem, Names, typeName } from "../common/names.js";
import { Place } from "../common/place.js";
import { type Report, rulesOf } from "../common/report.js";
import { arrayForm, taggedForm } from "./arrays.js";
import { enveloped } from "./envelope.js";
import { anyOf, exactly, type Form, type Named, type Property, type Struct } from "./form.js";
import { bytesForm, COUNT, floatForm, integerForm, isBounded, keyForm, lengthRange, textForm } from "./scalars.js";

/** The kinds whose values are equal in JavaScript when they are equal once stored. */
const PRIMITIVE = /^(?:int|bigint|float|duration|string|path|uuid|decimal|date|time|boolean|literal|enum)$/;

/** Works out what `toPlain` gives for a class, once for all the targets that describe it. */
export class PlainForms {
  readonly root: Named;
  private readonly named = new Map<unknown, Named>();
  private readonly files = new Names([], (name) => name.toLowerCase());
  private readonly classNames: Map<ClassModel, string>;
  /** Set while the attributes of an array are described, whose scalars have forms of their own. */
  private inAttrs = false;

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
    const build = (): Form => enveloped(owner, this.struct(owner.fields, new Place(owner)), this.sharedRefs);
    return this.define(owner, () => this.classNames.get(owner) as string, build, fileStem(owner));
  }

  private family(base: ClassModel): Named {
    if (base.subclasses.length === 0) return this.instance(base);
    const take = (): string => this.names.take(`Any${this.classNames.get(base)}`);
    const build = (): Form => anyOf([base, ...base.subclasses].map((member) => this.instance(member)));
    return this.define(base.subclasses, take, build, `${fileStem(base)}_any`);
  }

  private property(name: string, type: LockedField, place: Place, unknown: UnknownPolicy): Property {
    // A kept file may lack a field that has a default, have it under an alias, or have null for undefined.
    const isKept = unknown === "keep" && !this.inAttrs;
    const isSkipped = type.hasDefault && (isKept || (place.owner.skipDefaults && !this.inAttrs));
    const isRecursiveOptional = type.kind === "lazy" && isOptional(place.recursive(type.name)[0]);
    return {
      name,
      place,
      // Undefined is a missing key, unless that would load as the default. Then it is null, as in a list.
      form: this.form(defaultsToUndefined(type) && !isKept ? withoutUndefined(type) : type, place),
      optional: Boolean(
        defaultsToUndefined(type) || isRecursiveOptional || type.mayBeMissing || isSkipped || (isKept && type.aliases),
      ),
      description: type.description,
      default: this.inAttrs ? undefined : plainDefault(this.model, type, place),
    };
  }

  private struct(fields: LockedFields, parent: Place, unknown = parent.owner.unknown): Struct {
    const properties = Object.entries(fields).map(([key, type]) => this.property(key, type, parent.at(key), unknown));
    return { kind: "struct", properties, unknown };
  }

  private recursive(name: string, from: Place): Named {
    const [type, place] = from.recursive(name);
    const key = JSON.stringify([from.identityOf(name), place.owner.unknown, place.owner.skipDefaults]);
    return this.define(
      key,
      () => this.names.take(typeName(name)),
      () => this.form(type, place),
    );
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
    const kinds = type.members.map(({ kind }) => kind);
    if (kinds.includes("json") && (kinds.includes("class") || kinds.includes("object")))
      this.report.add(place, "not enforced: the last resort also takes an object whose tag names another member");
    return anyOf(type.members.map((member) => this.form(withRules(member) as TypeDescription, place)));
  }

  private array(type: Described<"ndarray" | "typedArray">, place: Place): Form {
    if (type.attrs) {
      const { inAttrs } = this;
      this.inAttrs = true;
      const attrs = this.struct(type.attrs, place.at("attrs"), "keep");
      this.inAttrs = inAttrs;
      return arrayForm(type, attrs);
    }
    if (type.shape) return arrayForm(type);
    const name = `${type.kind === "typedArray" ? "Vector" : "NDArray"}${type.dtype ? typeName(type.dtype) : ""}`;
    const { min = 0, max } = lengthRange(type);
    return this.shared(name, arrayForm(type), [min, max]);
  }

  private form(type: TypeDescription, place: Place): Form {
    const form = this.untagged(type, place);
    return this.inAttrs ? taggedForm(type, form) : form;
  }

  private untagged(type: LockedField, place: Place): Form {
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
        return integerForm(type, place, this.model.root.envelope !== undefined && !this.inAttrs);
      case "float":
        return isBounded(type) || this.inAttrs ? floatForm(type) : this.shared("Float", floatForm(type));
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
        return this.array(type, place);
      case "object":
        return this.struct(type.fields, place, type.unknown);
      case "lazy":
        return this.recursive(type.name, place);
      case "custom":
        return this.form(type.wire, place);
      case "union":
        return this.union(type, place);
      case "class": {
        const versions = place.owner.nested.get(type.name) as ClassModel[];
        const family = anyOf(versions.map((held) => this.family(held)));
        // Only the usual envelope has room for an id.
        if (!this.sharedRefs || versions.every(({ envelope }) => envelope !== undefined)) return family;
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
