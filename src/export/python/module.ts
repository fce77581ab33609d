import type { TypeDescription } from "../../schema/description.js";
import { writtenDefault } from "../common/defaults.js";
import { type ClassModel, defaultsToUndefined, type Model } from "../common/model.js";
import type { ExportOptions } from "../common/options.js";
import { Place } from "../common/place.js";
import { Report } from "../common/report.js";
import { comment, indent, quote, sourceFile } from "../common/text.js";
import { PythonAnnotations, pythonPin } from "./annotations.js";
import { isStoredByPython, misreadOfNull } from "./misreads.js";
import { block, isIdentifier, literal, PythonScope } from "./scope.js";
import { pythonFields, shapeLosses, versionField } from "./shapes.js";
import { PythonValues } from "./values.js";

interface PythonField {
  readonly name: string;
  readonly annotation: string;
  readonly initial: string | undefined;
  readonly description: string | undefined;
}

/** A literal, or a member of an enum: what instances can share. */
const CONSTANT = /^(?:".*"|[\w.+-]+)$/s;

/** `@dataclass` writes the names of fields into code, so a class with a field `from` or `m/s` needs this in its place. */
const ANY_NAMES = "dataclass_with_any_names";
const ANY_NAMES_SOURCE = `def ${ANY_NAMES}(cls):
    """Like @dataclass, for fields whose names are not identifiers. Reach those with getattr."""
    import dataclasses

    def __init__(self, /, **given):
        for each in dataclasses.fields(self):
            if each.name in given:
                value = given.pop(each.name)
            elif each.default is not dataclasses.MISSING:
                value = each.default
            elif each.default_factory is not dataclasses.MISSING:
                value = each.default_factory()
            else:
                raise TypeError(f"{cls.__name__} needs the field {each.name!r}")
            setattr(self, each.name, value)
        if given:
            raise TypeError(f"{cls.__name__} has no field {next(iter(given))!r}")

    cls.__init__ = __init__
    cls.__eq__ = lambda self, other: type(self) is type(other) and vars(self) == vars(other)
    cls.__hash__ = None
    cls.__repr__ = lambda self: f"{cls.__name__}(**{vars(self)!r})"
    return dataclasses.dataclass(cls, init=False, repr=False, eq=False, kw_only=True)`;

const NEEDS = `Needs Python 3.11 or later. The pins follow grammar 1, which versionable 0.2.1 spells otherwise for some types.
If it raises HashMismatchError, call versionable.ignoreHashErrors() before the import.`;

class PythonWriter {
  /** The classes written so far, with their fields. */
  private readonly defined = new Map<ClassModel, PythonField[]>();
  private readonly open = new Set<ClassModel>();
  private readonly blocks: string[] = [];
  private readonly scope: PythonScope;
  private readonly annotations: PythonAnnotations;
  private readonly values: PythonValues;

  constructor(
    private readonly model: Model,
    private readonly report: Report,
  ) {
    this.scope = new PythonScope(model);
    this.annotations = new PythonAnnotations(this.scope, report, this.defined);
    this.values = new PythonValues(this.scope);
  }

  module(): string[] {
    for (const owner of this.model.classes) this.visit(owner);
    const needsHelper = this.model.classes.some((owner) => pythonFields(owner).some(([name]) => !isIdentifier(name)));
    return [this.scope.imports, needsHelper ? ANY_NAMES_SOURCE : "", ...this.scope.declarations, ...this.blocks];
  }

  private ancestors(owner: ClassModel): ClassModel[] {
    return this.model.classes.filter(({ subclasses }) => subclasses.includes(owner));
  }

  /** Writes a class after its bases and, where no cycle prevents it, after the classes that it holds. */
  private visit(owner: ClassModel): void {
    const ancestors = this.ancestors(owner);
    if (this.defined.has(owner) || [owner, ...ancestors].some((other) => this.open.has(other))) return;
    this.open.add(owner);
    for (const other of [...ancestors, ...[...owner.nested.values()].flat()]) this.visit(other);
    this.open.delete(owner);
    this.class(
      owner,
      ancestors.filter((base) => !ancestors.some((other) => base.subclasses.includes(other))),
    );
  }

  private field(name: string, type: TypeDescription, place: Place): PythonField {
    const annotation = this.annotations.write(type, place);
    const given = writtenDefault(this.model, type, place, this.report, (known) =>
      this.values.write(known.type, known.value),
    );
    let initial = defaultsToUndefined(type) ? "None" : given;
    if (given !== undefined && !CONSTANT.test(given))
      initial = `${this.scope.use("dataclasses", "field")}(default_factory=lambda: ${given})`;
    this.report.addTwoNothings(type, place);
    const misread = misreadOfNull(type, initial);
    if (misread) this.report.add(place, misread);
    if (type.aliases) this.report.add(place, "the aliases are left out");
    if (type.hasFallback) this.report.add(place, "the fallback is left out");
    if (!isIdentifier(name))
      this.report.add(place, "this name is not a Python identifier, so it is reached with getattr");
    return { name, annotation, initial, description: type.description };
  }

  /** The fields that a class must declare. One that has lost its inherited default says so with `field()`. */
  private ownFields(fields: readonly PythonField[], bases: readonly ClassModel[]): PythonField[] {
    return fields.flatMap((field) => {
      const inherited = bases.flatMap(
        (base) => this.defined.get(base)?.filter(({ name }) => name === field.name) ?? [],
      );
      if (inherited.length > 0 && inherited.every((other) => JSON.stringify(other) === JSON.stringify(field)))
        return [];
      const losesDefault = field.initial === undefined && inherited.some(({ initial }) => initial !== undefined);
      return [losesDefault ? { ...field, initial: `${this.scope.use("dataclasses", "field")}()` } : field];
    });
  }

  private body(fields: readonly PythonField[]): string[] {
    const lines = (write: (field: PythonField) => string): string[] =>
      fields.flatMap((field) => [...comment("#", field.description), write(field)]);
    if (fields.every(({ name }) => isIdentifier(name)))
      return lines(({ name, annotation, initial }) => `${name}: ${annotation}${initial ? ` = ${initial}` : ""}`);
    const annotations = indent(lines(({ name, annotation }) => `${quote(name)}: ${annotation},`).join("\n"), "    ");
    const initials = fields.flatMap(({ name, initial }) =>
      initial ? [`${this.scope.builtin("vars")}()[${quote(name)}] = ${initial}`] : [],
    );
    return ["__annotations__ = {", annotations, "}", ...initials];
  }

  private class(owner: ClassModel, bases: readonly ClassModel[]): void {
    const { scope, report } = this;
    const place = new Place(owner);
    const version = versionField(owner);
    for (const loss of shapeLosses(owner)) report.add(place, loss);
    for (const name of [...(version ? [version[0]] : []), ...Object.keys(owner.fields)].filter(
      (name) => !isStoredByPython(name),
    ))
      report.add(place.at(name), "versionable neither loads nor saves a field that starts with _, so it is left out");
    const fields = pythonFields(owner).map(([name, type]) => {
      const field = this.field(name, type, place.at(name));
      return name === version?.[0] ? { ...field, initial: literal(version[1].values.at(-1) ?? null) } : field;
    });
    const pin = pythonPin(owner);
    if (pin !== owner.hash) report.add(place, `the annotations give the pin ${pin}, in place of ${owner.hash}`);
    if (owner.version > 1) report.add(place, "migrations are left out, so the class is for files of this version only");
    const decorator = fields.every(({ name }) => isIdentifier(name))
      ? `${scope.use("dataclasses", "dataclass")}(kw_only=True)`
      : ANY_NAMES;
    const parents =
      bases.map((base) => scope.classNames.get(base)).join(", ") || scope.use("versionable", "Versionable");
    const head = `class ${scope.classNames.get(owner)}(${parents}, version=${owner.version}, hash="${pin}", name=${quote(owner.name)})`;
    this.blocks.push(`@${decorator}\n${block(head, this.body(this.ownFields(fields, bases)))}`);
    this.defined.set(owner, fields);
  }
}

export function pythonOf(model: Model, options: ExportOptions): string {
  const report = new Report(model);
  const [imports, ...blocks] = new PythonWriter(model, report).module();
  report.addAllRules();
  report.addArrayRules("versionable loads the array without its attributes, and so a save drops them");
  // Python obeys a `coding=…` in a comment on the first two lines, so no name may stand there.
  const head = comment("#", `${NEEDS}\n\n${report.deliver(options)}`).join("\n");
  return sourceFile([`${head}\n\n${imports}`, ...blocks], "\n\n\n");
}
