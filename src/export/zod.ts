import type { Model } from "./common/model.js";
import { Names } from "./common/names.js";
import type { PlainExportOptions } from "./common/options.js";
import type { Place } from "./common/place.js";
import { Report, rulesOf } from "./common/report.js";
import { braced, comment, propertyKey, quote, sourceFile } from "./common/text.js";
import { PlainForms } from "./plain/describe.js";
import { type Form, isOpen, type Named, type Property, type Range, type TextForm } from "./plain/form.js";
import { withoutSafeLimits } from "./plain/scalars.js";

/** The globals that the generated module uses, or that a module must not declare. */
const GLOBALS = ["BigInt", "Infinity", "NaN", "Number", "Object", "RegExp", "Set"];

/** Holds recursive schemas. Naming one directly would need a type annotation, which JavaScript lacks. */
const TABLE = "recursive";

function bounds({ min, max }: Range): string {
  return (min === undefined ? "" : `.min(${min})`) + (max === undefined ? "" : `.max(${max})`);
}

/** Bounds on something that Zod has no method for. `measure` is code that works it out from `value`. */
function refinedBounds(
  measure: string,
  what: string,
  range: Range<number | string>,
  unit = (bound: number | string): string => `${bound}`,
): string {
  const rule = (bound: number | string | undefined, operator: string, words: string): string =>
    bound === undefined
      ? ""
      : `.refine((value) => ${measure} ${operator} ${unit(bound)}, ${quote(`expected ${what}${words} ${bound}`)})`;
  return rule(range.min, ">=", "at least") + rule(range.max, "<=", "at most");
}

function text(form: TextForm): string {
  const { patterns, spells } = form;
  // BigInt throws on other text, so a failed pattern must end the checks.
  const abort = spells ? ", { abort: true }" : "";
  const matches = patterns.map(
    ({ source, flags }) => `.regex(new RegExp(${quote(source)}${flags && `, ${quote(flags)}`})${abort})`,
  );
  const exact = (bound: number | string): string =>
    typeof bound === "string" ? `BigInt(${quote(bound)})` : `${bound}`;
  const range = spells
    ? refinedBounds(`${spells.as === "bigint" ? "BigInt" : "Number"}(value)`, "", spells, exact)
    : "";
  return `z.string()${bounds(form)}${matches.join("")}${range}`;
}

/** Writes code that is both JavaScript and TypeScript. */
class ZodWriter {
  private readonly declared = new Set<Named>();
  /** How many times a schema was used ahead of its declaration. */
  private usedEarly = 0;
  /** How many objects are around the schema that is being written. */
  private depth = 0;
  /** Those used ahead of their declaration outside any object, where no getter can put that off. */
  readonly lookedUp = new Set<Named>();

  constructor(private readonly report: Report) {}

  declaration(named: Named): string {
    const schema = this.schema(named.form);
    this.declared.add(named);
    return `export const ${named.name} = ${schema};`;
  }

  private property({ name, form, optional, description, place }: Property): string {
    if (name === "__proto__") {
      this.report.add(place as Place, "Zod neither checks nor returns a key of this name");
    }
    const before = this.usedEarly;
    this.depth++;
    let schema = this.schema(form) + (optional ? ".optional()" : "");
    this.depth--;
    // Zod would find a missing `constructor` or `toString` on the prototype.
    if (optional && name in {})
      schema = `z.preprocess((value) => (typeof value === "function" ? undefined : value), ${schema})`;
    if (description) schema += `.describe(${quote(description)})`;
    const key = name === "__proto__" ? '["__proto__"]' : propertyKey(name);
    // A getter puts off the use, and still lets TypeScript infer the type.
    return this.usedEarly > before ? `get ${key}() ${braced([`return ${schema};`])},` : `${key}: ${schema},`;
  }

  private schemas(forms: readonly Form[]): string {
    return `[${forms.map((form) => this.schema(form)).join(", ")}]`;
  }

  private schema(form: Form): string {
    switch (form.kind) {
      case "any":
        return "z.json()";
      case "boolean":
        return "z.boolean()";
      case "values": {
        const values = form.values.map(quote).join(", ");
        return form.values.length === 1 ? `z.literal(${values})` : `z.literal([${values}])`;
      }
      case "number":
        return `z.number()${bounds(form)}`;
      case "integer":
        return `z.int()${bounds(withoutSafeLimits(form))}`;
      case "text":
        return text(form);
      case "list": {
        const unique = '.refine((value) => new Set(value).size === value.length, "expected no repeated item")';
        return `z.array(${this.schema(form.item)})${bounds(form)}${form.unique ? unique : ""}`;
      }
      case "tuple":
        return `z.tuple(${this.schemas(form.items)})`;
      case "dict": {
        const record = form.key.kind === "text" ? "record" : "partialRecord";
        const before = this.usedEarly;
        const schema = `z.${record}(${this.schema(form.key)}, ${this.schema(form.value)})`;
        if (this.usedEarly === before) return schema + refinedBounds("Object.keys(value).length", "a size of ", form);
        // TypeScript cannot infer a recursive type through `refine`.
        const lost = rulesOf({ min: form.min, max: form.max });
        if (lost.length > 0) this.report.add(form.place, `not enforced on a recursive map: ${lost.join(", ")}`);
        return schema;
      }
      case "struct":
        return `z.${isOpen(form) ? "looseObject" : "strictObject"}(${braced(form.properties.map((property) => this.property(property)))})`;
      case "union":
        return `z.union(${this.schemas(form.members)})`;
      case "named":
        if (this.declared.has(form)) return form.name;
        if (this.depth > 0) {
          this.usedEarly++;
          return form.name;
        }
        this.lookedUp.add(form);
        return `z.lazy(() => ${TABLE}.get(${quote(form.name)}))`;
    }
  }
}

export function zodOf(model: Model, options: PlainExportOptions): string {
  const report = new Report(model);
  const writer = new ZodWriter(report);
  const { definitions } = new PlainForms(model, report, new Names(GLOBALS), options.sharedRefs);
  // Only an object can use a schema ahead of its declaration, so unions of classes come last.
  const isFamily = ({ file, form }: Named): number => Number(file !== undefined && form.kind === "union");
  const inOrder = [...definitions].sort((left, right) => isFamily(left) - isFamily(right));
  const declarations = inOrder.map((named) => writer.declaration(named));
  const entries = [...writer.lookedUp].map(({ name }) => `${TABLE}.set(${quote(name)}, ${name});`);
  if (entries.length > 0) {
    declarations.unshift(`const ${TABLE} = new globalThis.Map();`);
    declarations.push(entries.join("\n"));
  }
  return sourceFile([comment("//", report.deliver(options)).join("\n"), 'import { z } from "zod";', ...declarations]);
}
