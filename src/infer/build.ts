// The classes that the printed module defines, for their pins and to try the samples on.
import { type ClassOptions, Versioned } from "../codec/versioned.js";
import { migration } from "../migrate/builder.js";
import { t } from "../schema/builders.js";
import type { VersionedConstructor } from "../schema/definition.js";
import type { Fields, Type } from "../schema/type.js";
import { type ClassModel, type Inferred, type Members, stepsOf } from "./model.js";

type Built = ReturnType<typeof Versioned<Fields>>;

export class Classes {
  private readonly built = new Map<ClassModel, Built>();

  constructor(readonly root: ClassModel) {
    this.build(root);
  }

  get Root(): VersionedConstructor {
    return this.build(this.root) as unknown as VersionedConstructor;
  }

  pinOf(model: ClassModel): string {
    return this.build(model).schema.hash;
  }

  private build(model: ClassModel, Base?: Built): Built {
    const known = this.built.get(model);
    if (known) return known;
    const { name, version, oldestVersion, unversioned, envelope } = model;
    const migrations = Object.fromEntries(stepsOf(model).map((from) => [from, migration()]));
    const versions = { version, oldestVersion, unversioned, envelope, migrations };
    const options: ClassOptions = { name, ...versions, unknown: "keep", fields: this.fields(model) };
    const Class = Base ? (Base.extend(options) as unknown as Built) : Versioned(options);
    this.built.set(model, Class);
    for (const subclass of model.subclasses) Class.register(this.build(subclass, Class));
    return Class;
  }

  private fields({ fields }: Members): Fields {
    return Object.fromEntries(
      fields.map(({ name, key, type }) => [name, name === key ? this.type(type) : this.type(type).storedAs(key)]),
    );
  }

  private type(type: Inferred): Type {
    if ("of" in type) return (t[type.kind] as (of: Type) => Type)(this.type(type.of));
    if ("members" in type)
      return (t[type.kind] as (...members: Type[]) => Type)(...type.members.map((member) => this.type(member)));
    if (type.kind === "literal") return t.literal(...type.values);
    if (type.kind === "object") return t.object(this.fields(type));
    if (type.kind === "class") return t.of(this.build(type.model));
    if (type.kind !== "ndarray") return t[type.kind]();
    const array = t.ndarray(type.dtype);
    const shaped = type.rank === undefined ? array : array.shape(new Array(type.rank).fill(null));
    return type.fields.length > 0 ? shaped.attrs(this.fields(type)) : shaped;
  }
}
