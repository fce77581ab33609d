import type { Model } from "./common/model.js";
import { Names } from "./common/names.js";
import type { PlainExportOptions } from "./common/options.js";
import { Report } from "./common/report.js";
import { braced, comment, propertyKey, quote, sourceFile } from "./common/text.js";
import { PlainForms } from "./plain/describe.js";
import type { Form, Named, Property } from "./plain/form.js";

function docComment(text: string | undefined): string[] {
  // An @ could start a tag that the compiler obeys, such as @ts-ignore.
  const lines = comment(" *", text?.replaceAll("*/", "*\\/").replace(/(?<!\w)@/g, "\\@"));
  return lines.length === 1 ? [`/**${lines[0].slice(2)} */`] : lines.length > 0 ? ["/**", ...lines, " */"] : [];
}

class TypeScriptWriter {
  /** The name of the type of any JSON value, once it is needed. */
  json: string | undefined;

  constructor(private readonly names: Names) {}

  declaration({ name, form }: Named): string {
    return form.kind === "struct"
      ? `export interface ${name} ${this.type(form)}`
      : `export type ${name} = ${this.type(form)};`;
  }

  private property({ name, form, optional, description }: Property): string[] {
    return [...docComment(description), `${propertyKey(name)}${optional ? "?" : ""}: ${this.type(form)};`];
  }

  private alternatives(form: Form): string[] {
    if (form.kind === "values") return form.values.map(quote);
    return form.kind === "union"
      ? [...new Set(form.members.flatMap((member) => this.alternatives(member)))]
      : [this.type(form)];
  }

  private type(form: Form): string {
    switch (form.kind) {
      case "any":
        this.json ??= this.names.take("Json");
        return this.json;
      case "boolean":
        return "boolean";
      case "number":
      case "integer":
        return "number";
      case "text":
        return "string";
      case "values":
      case "union":
        return this.alternatives(form).join(" | ");
      case "list": {
        const items = this.alternatives(form.item);
        return items.length > 1 ? `(${items.join(" | ")})[]` : `${items[0]}[]`;
      }
      case "tuple":
        return `[${form.items.map((item) => this.type(item)).join(", ")}]`;
      case "dict":
        return `{ ${form.key.kind === "values" ? `[key in ${this.type(form.key)}]?` : "[key: string]"}: ${this.type(form.value)} }`;
      case "struct": {
        const lines = form.properties.flatMap((property) => this.property(property));
        if (form.unknown === "keep") lines.push("[key: string]: unknown;");
        // `{}` would also allow a number or a string.
        return lines.length === 0 ? "object" : braced(lines);
      }
      case "named":
        return form.name;
    }
  }
}

export function typeScriptOf(model: Model, options: PlainExportOptions): string {
  const report = new Report(model);
  const names = new Names();
  const writer = new TypeScriptWriter(names);
  const { definitions } = new PlainForms(model, report, names, options.sharedRefs);
  const declarations = definitions.map((named) => writer.declaration(named));
  const { json } = writer;
  if (json)
    declarations.unshift(
      `export type ${json} = null | boolean | number | string | ${json}[] | { [key: string]: ${json} };`,
    );
  report.addAllRules();
  return sourceFile([comment("//", report.deliver(options)).join("\n"), ...declarations]);
}
