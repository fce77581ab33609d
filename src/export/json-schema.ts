import { invalid } from "../base/errors.js";
import type { Dict } from "../base/objects.js";
import { show } from "../base/show.js";
import type { Untyped } from "../schema/steps.js";
import type { Model } from "./common/model.js";
import { Names } from "./common/names.js";
import type { JsonSchemaOptions } from "./common/options.js";
import type { Place } from "./common/place.js";
import { Report, rulesOf } from "./common/report.js";
import { PlainForms } from "./plain/describe.js";
import { type Form, isOpen, type Named, type Pattern, type Property, type TextForm } from "./plain/form.js";

export type JsonSchema = Record<string, Untyped>;

const DIALECT = "https://json-schema.org/draft/2020-12/schema";

const defined = (parts: Dict): JsonSchema =>
  Object.fromEntries(Object.entries(parts).filter(([, part]) => part !== undefined));
const unlessEmpty = <T extends object>(parts: T): T | undefined => (Object.keys(parts).length > 0 ? parts : undefined);
const fileName = ({ file }: Named): string => `${file}.schema.json`;

/** Validators compile a pattern with the `u` flag and no other. */
function isPortable({ source, flags }: Pattern): boolean {
  try {
    return /^[du]*$/.test(flags) && Boolean(new RegExp(source, "u"));
  } catch {
    return false;
  }
}

/** One schema document, with the definitions that it needs. */
class SchemaFile {
  private readonly definitions = new Map<string, JsonSchema>();

  constructor(
    private readonly root: Named,
    private readonly report: Report,
    private readonly separate: boolean,
    private readonly template: string | undefined,
  ) {}

  build(): JsonSchema {
    const body = this.schema(this.root.form);
    const $defs = unlessEmpty(Object.fromEntries(this.definitions));
    const $id = this.separate ? fileName(this.root) : undefined;
    return defined({ $schema: DIALECT, $id, title: this.root.name, ...body, $defs });
  }

  private reference(named: Named): string {
    const spelled = this.template?.replaceAll("{name}", () => named.name);
    // In another document, "#" would be that document.
    if (named === this.root && spelled === undefined) return "#";
    if (this.separate && named.file) return spelled ?? fileName(named);
    if (!this.definitions.has(named.name)) {
      // Set first, so that recursion ends.
      this.definitions.set(named.name, {});
      this.definitions.set(named.name, this.schema(named.form));
    }
    return (this.separate ? undefined : spelled) ?? `#/$defs/${named.name}`;
  }

  private text({ patterns, min, max, base64, spells, place }: TextForm): JsonSchema {
    const lost = rulesOf({ ...spells, patterns: patterns.filter((pattern) => !isPortable(pattern)) });
    if (lost.length > 0)
      this.report.add(place as Place, `not enforced${spells ? " on a number stored as text" : ""}: ${lost.join(", ")}`);
    const [first, ...others] = patterns.filter(isPortable).map(({ source }) => ({ pattern: source }));
    const contentEncoding = base64 && "base64";
    return defined({
      type: "string",
      contentEncoding,
      minLength: min,
      maxLength: max,
      ...first,
      allOf: unlessEmpty(others),
    });
  }

  private struct(properties: readonly Property[], open: boolean): JsonSchema {
    // Ajv skips a property named __proto__, and finds a missing `constructor` on the prototype. A pattern works.
    const byPattern = ({ name, optional }: Property): boolean =>
      name === "__proto__" || (optional === true && name in {});
    const schemas = (chosen: readonly Property[], key: (name: string) => string): JsonSchema =>
      Object.fromEntries(
        chosen.map(({ name, form, description, default: given }) => [
          key(name),
          defined({ description, ...this.schema(form), default: given }),
        ]),
      );
    return defined({
      type: "object",
      properties: schemas(
        properties.filter((property) => !byPattern(property)),
        String,
      ),
      patternProperties: unlessEmpty(schemas(properties.filter(byPattern), (name) => `^${name}$`)),
      required: unlessEmpty(properties.filter(({ optional }) => !optional).map(({ name }) => name)),
      additionalProperties: open ? undefined : false,
    });
  }

  private schema(form: Form): JsonSchema {
    switch (form.kind) {
      case "any":
        return {};
      case "boolean":
        return { type: "boolean" };
      case "values":
        return form.values.length === 1 ? { const: form.values[0] } : { enum: [...form.values] };
      case "number":
      case "integer":
        return defined({ type: form.kind, minimum: form.min, maximum: form.max });
      case "text":
        return this.text(form);
      case "list": {
        const { item, min, max, unique } = form;
        return defined({
          type: "array",
          items: this.schema(item),
          minItems: min,
          maxItems: max,
          uniqueItems: unique || undefined,
        });
      }
      case "tuple": {
        const prefixItems = unlessEmpty(form.items.map((item) => this.schema(item)));
        return defined({ type: "array", prefixItems, items: false, minItems: form.items.length });
      }
      case "dict": {
        const { type, ...keyRules } = this.schema(form.key);
        return defined({
          type: "object",
          propertyNames: unlessEmpty(keyRules),
          additionalProperties: this.schema(form.value),
          minProperties: form.min,
          maxProperties: form.max,
        });
      }
      case "struct":
        return this.struct(form.properties, isOpen(form));
      case "union":
        return { anyOf: form.members.map((member) => this.schema(member)) };
      case "named":
        return { $ref: this.reference(form) };
    }
  }
}

/** The schemas of a class by file name, the entry point first. There is one, unless `separateFiles` is set. */
export function jsonSchemaFiles(model: Model, options: JsonSchemaOptions): Record<string, JsonSchema> {
  const report = new Report(model);
  const { root, definitions } = new PlainForms(model, report, new Names(), options.sharedRefs);
  const { separateFiles = false, refTemplate } = options;
  if (refTemplate !== undefined && !(typeof refTemplate === "string" && refTemplate.includes("{name}")))
    throw invalid(
      `refTemplate: expected a text with {name}, such as "#/components/schemas/{name}", found ${show(refTemplate)}`,
    );
  const others = separateFiles ? definitions.filter((named) => named.file && named !== root) : [];
  const files = [root, ...others].map(
    (named) => [fileName(named), new SchemaFile(named, report, separateFiles, refTemplate).build()] as const,
  );
  const note = report.deliver(options);
  // A separate file is the same whichever class led to it.
  if (!separateFiles) files[0][1].$comment = note;
  return Object.fromEntries(files);
}
