// Random classes three levels deep, an edit to them, and what old data should be after it.
import { t, Versioned } from "hashpin";

const WORDS =
  "gain label width scale delay colour owner ratio title depth phase speed query token margin region volume anchor bucket cursor digest engine filter header".split(
    " ",
  );
const SCALARS = {
  int: (n) => n,
  float: (n) => n + 0.5,
  string: (n) => `text ${n}`,
  boolean: (n) => n % 2 === 0,
};
export const EDITS = ["rename", "drop", "add", "move", "wrap", "toClass", "toObject"];

/** A field is a scalar, or has `fields`; it is a class if it has `className`, and may be in a list or dict (`many`). */
export function structsIn(struct, path = [], owner = struct, around = []) {
  const own = struct.className ? { path: [], owner: struct } : { path, owner };
  const inner = (field) => [...own.path, field.name, ...(field.many ? [field.many] : [])];
  return [
    { struct, ...own, around },
    ...struct.fields
      .filter(({ fields }) => fields)
      .flatMap((field) => structsIn(field, inner(field), own.owner, [struct, ...around])),
  ];
}

export const fillerFor = (kind) => SCALARS[kind](7);

export class Scenario {
  constructor(random) {
    this.random = random;
    this.count = 0;
    do {
      this.before = { className: "Root", id: 0, fields: this.fields(3) };
      this.after = structuredClone(this.before);
      this.edit ??= this.pick(EDITS);
    } while (!this[this.edit](this.pick(structsIn(this.after))));
  }

  pick(choices) {
    return choices[Math.floor(this.random() * choices.length)];
  }

  /** Names repeat between objects, as they do in real schemas. */
  nameFor(fields) {
    return this.pick(WORDS.filter((word) => !fields.some(({ name }) => name === word)));
  }

  scalar(siblings) {
    const presence = this.pick(["required", "required", "optional", "nullable", "default"]);
    return { id: ++this.count, name: this.nameFor(siblings), kind: this.pick(Object.keys(SCALARS)), presence };
  }

  fields(depth) {
    const fields = [];
    for (let left = this.pick([1, 2, 3]); left > 0; left--) fields.push(this.scalar(fields));
    for (let left = depth > 1 ? this.pick([1, 1, 2]) : 0; left > 0; left--) {
      const id = ++this.count;
      fields.push({
        id,
        name: this.nameFor(fields),
        className: this.pick([undefined, undefined, `Class${id}`]),
        many: this.pick([undefined, undefined, "[]", "*"]),
        presence: this.pick(["required", "required", "required", "optional", "nullable"]),
        fields: this.fields(depth - 1),
      });
    }
    return fields;
  }

  // Each edit changes `after`, notes the classes that a user would bump, and tells whether it applied.

  rename({ struct, owner }) {
    this.pick(struct.fields).name = this.nameFor(struct.fields);
    return this.bumps(owner);
  }

  drop({ struct, owner }) {
    struct.fields.splice(struct.fields.indexOf(this.pick(struct.fields)), 1);
    return this.bumps(owner);
  }

  add({ struct, owner }) {
    struct.fields.push(this.scalar(struct.fields));
    return this.bumps(owner);
  }

  move({ struct, owner, around: [parent] }) {
    if (!parent || struct.many) return false;
    const [from, to] = this.pick([
      [struct, parent],
      [parent, struct],
    ]);
    const field = this.pick(from.fields.filter(({ fields }) => !fields));
    // There is no right value where the place to move to may be missing.
    if (to.fields.some(({ name }) => name === field.name) || (to === struct && to.presence !== "required"))
      return false;
    from.fields.splice(from.fields.indexOf(field), 1);
    to.fields.push(field);
    return this.bumps(owner, this.ownerOf(parent));
  }

  wrap({ struct, owner }) {
    const field = this.pick(struct.fields);
    const id = ++this.count;
    const className = this.pick([undefined, `Class${id}`]);
    const name = this.nameFor(struct.fields);
    struct.fields.splice(struct.fields.indexOf(field), 1, {
      id,
      name,
      className,
      presence: "required",
      isNew: true,
      fields: [field],
    });
    return this.bumps(owner);
  }

  toClass({ struct, owner }) {
    if (struct.className) return false;
    struct.className = `Class${struct.id}`;
    return this.bumps(owner);
  }

  toObject({ struct, around: [parent] }) {
    if (!parent || !struct.className) return false;
    struct.className = undefined;
    return this.bumps(this.ownerOf(parent));
  }

  ownerOf(wanted) {
    return structsIn(this.after).find(({ struct }) => struct === wanted).owner;
  }

  bumps(...owners) {
    const names = [...new Set(owners.map(({ className }) => className))];
    this.bumped = this.pick([names, names.toReversed()]);
    return true;
  }

  /** Values by the id of their field. Each item of a list or dict has a map of its own. */
  values(struct = this.before, values = new Map()) {
    for (const field of struct.fields) {
      const lacks = ["optional", "nullable"].includes(field.presence) && this.random() < 0.25;
      if (lacks) values.set(field.id, field.presence === "nullable" ? null : undefined);
      else if (!field.fields) values.set(field.id, SCALARS[field.kind](10 + Math.floor(this.random() * 1000)));
      else if (field.many)
        values.set(
          field.id,
          Array.from({ length: this.pick([0, 1, 2, 2]) }, () => this.values(field)),
        );
      else this.values(field, values.set(field.id, true));
    }
    return values;
  }
}

/** Those values in the shape of a class. `make` turns the fields of each class into what is wanted of it. */
export function shaped(struct, values, make = (_, fields) => fields) {
  const valueIn = (field) => {
    const value = values.get(field.id);
    if (field.isNew || (field.fields && value === true)) return shaped(field, values, make);
    if (!values.has(field.id))
      return {
        optional: undefined,
        nullable: null,
        default: SCALARS[field.kind]?.(1),
        required: field.kind && fillerFor(field.kind),
      }[field.presence];
    if (!field.many || !value) return value;
    const items = value.map((item) => shaped(field, item, make));
    return field.many === "[]" ? items : Object.fromEntries(items.map((item, index) => [`key ${index}`, item]));
  };
  const fields = Object.fromEntries(struct.fields.map((field) => [field.name, valueIn(field)]));
  return struct.className ? make(struct.className, fields) : fields;
}

/** The classes of a tree by name, inner ones first. `steps` has the step of each that is at version 2. */
export function classesOf(root, steps = {}) {
  const classes = {};
  const typeOf = (field) => {
    let type = field.fields ? structOf(field) : t[field.kind]();
    if (field.many) type = field.many === "[]" ? t.list(type) : t.record(type);
    if (field.presence === "default") return type.default(SCALARS[field.kind](1));
    return field.presence === "required" ? type : t[field.presence](type);
  };
  const structOf = ({ className: name, fields: list }) => {
    const fields = Object.fromEntries(list.map((field) => [field.name, typeOf(field)]));
    if (!name) return t.object(fields);
    classes[name] = Versioned({
      name,
      fields,
      ...(steps[name] ? { version: 2, migrations: { 1: steps[name] } } : { version: 1 }),
    });
    return classes[name];
  };
  structOf(root);
  return classes;
}

/** The same classes as the source of a module. */
export function sourceOf(root) {
  const lines = ['import { t, Versioned } from "hashpin";'];
  const typeOf = (field) => {
    let type = field.fields ? structOf(field) : `t.${field.kind}()`;
    if (field.many) type = `t.${field.many === "[]" ? "list" : "record"}(${type})`;
    if (field.presence === "default") return `${type}.default(${JSON.stringify(SCALARS[field.kind](1))})`;
    return field.presence === "required" ? type : `t.${field.presence}(${type})`;
  };
  const structOf = ({ className: name, fields: list }) => {
    const fields = `{ ${list.map((field) => `${field.name}: ${typeOf(field)}`).join(", ")} }`;
    if (name)
      lines.push(`export class ${name} extends Versioned({ name: "${name}", version: 1, fields: ${fields} }) {}`);
    return name ?? `t.object(${fields})`;
  };
  structOf(root);
  return `${lines.join("\n")}\n`;
}
