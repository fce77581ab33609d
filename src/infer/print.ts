// Writes the module. Text from a file reaches it only through `quote`, or as the ASCII words of a name.
import { indent, propertyKey, quote, sourceFile } from "../export/common/text.js";
import type { Classes } from "./build.js";
import { findConstants } from "./constants.js";
import { type ClassModel, type Inferred, type Members, partsOf, signatureOf, stepsOf } from "./model.js";
import { camelCase, moduleScope, pascalCase } from "./names.js";
import { groupBy } from "./stored.js";

/** The longest list of fields or arguments that stays on one line. */
const ONE_LINE = 72;
const KEYS_NAMED = 8;

const fitsOneLine = (text: string): boolean => text.length <= ONE_LINE && !/\n|^\/\//.test(text);
const block = (open: string, lines: readonly string[], close: string): string =>
  `${open}\n${indent(lines.join("\n"))}\n${close}`;

function call(callee: string, parts: readonly string[]): string {
  const joined = parts.join(", ");
  if (parts.length < 2 || fitsOneLine(joined)) return `${callee}(${joined})`;
  return block(
    `${callee}(`,
    parts.map((part) => `${part},`),
    ")",
  );
}

/** The notes of a field's own type. Those of an object inside it stand by that object's fields. */
function notesOf(type: Inferred): string[] {
  if (type.kind === "json") return type.note ? [type.note] : [];
  return "fields" in type ? [] : [...new Set(partsOf(type).flatMap(notesOf))];
}

function undeclaredComments({ undeclared }: Members): string[] {
  return [...groupBy(undeclared, ({ reason }) => reason)].map(([reason, all]) => {
    const keys = all.flatMap(({ key }) => (key === undefined ? [] : quote(key)));
    const more = keys.length > KEYS_NAMED ? ` and ${keys.length - KEYS_NAMED} more` : "";
    const what = keys.length > 0 ? `${keys.slice(0, KEYS_NAMED).join(", ")}${more}` : "everything";
    return `// Kept, but not declared: ${what} (${reason}).`;
  });
}

function envelopeCode({ envelope }: ClassModel): string {
  if (!envelope) return "false";
  const texts = [envelope.spelled?.[1] ?? []].flat().map(quote);
  const spelled = texts.length > 1 ? `[${texts.join(", ")}]` : texts[0];
  return `{ key: ${quote(envelope.key)}${spelled ? `, spelled: { 1: ${spelled} }` : ""} }`;
}

class Printer {
  /** Each comes after those that it uses. */
  readonly declarations: string[] = [];
  hasSteps = false;
  usesTypes = false;
  private readonly scope = moduleScope();
  private readonly names = new Map<ClassModel | string, string>();
  private readonly constants: Map<string, readonly string[]>;

  constructor(
    private readonly classes: Classes,
    name: string,
  ) {
    this.constants = findConstants(classes.root);
    this.declareClass(classes.root, name);
  }

  private declareClass(model: ClassModel, wanted = pascalCase(model.name), base?: string): string {
    const known = this.names.get(model);
    if (known) return known;
    const name = this.scope.take(wanted);
    this.names.set(model, name);
    const { version, oldestVersion, unversioned, envelope, subclasses } = model;
    const steps = stepsOf(model).map((from) => `${from}: migration(),`);
    this.hasSteps ||= steps.length > 0;
    const options = [
      `name: ${quote(model.name)},`,
      `version: ${version},`,
      `hash: ${quote(this.classes.pinOf(model))},`,
      ...(oldestVersion === 1 ? [] : [`oldestVersion: ${oldestVersion},`]),
      ...(envelope === undefined || base ? [] : [`envelope: ${envelopeCode(model)},`]),
      ...(envelope && unversioned !== undefined && !base
        ? ["// For the samples that lack that key. A save adds it."]
        : []),
      ...(unversioned === undefined ? [] : [`unversioned: ${unversioned},`]),
      ...(base ? [] : ['unknown: "keep",']),
      `fields: ${this.fields(model, false)},`,
      ...(steps.length === 0
        ? []
        : [
            `// Some samples are older, and a save marks them as version ${version}. Write what changed into these steps.`,
            block("migrations: {", steps, "},"),
          ]),
    ];
    this.declarations.push(
      block(`export class ${name} extends ${base ? `${base}.extend` : "Versioned"}({`, options, "}) {}"),
    );
    const registered = subclasses.map((subclass) => this.declareClass(subclass, undefined, name));
    if (registered.length > 0) this.declarations.push(`${call(`${name}.register`, registered)};`);
    return name;
  }

  private fields(members: Members, mayBeOneLine = true): string {
    const entries = members.fields.map(({ name, key, type }) => {
      const code = name !== key && type.kind === "class" ? `t.of(${this.type(type)})` : this.type(type);
      const value = name === key ? code : `${code}.storedAs(${quote(key)})`;
      const entry = value === propertyKey(name) ? value : `${propertyKey(name)}: ${value}`;
      return [...notesOf(type).map((note) => `// ${note}`), entry].join("\n");
    });
    this.usesTypes ||= entries.length > 0;
    const comments = undeclaredComments(members);
    if (entries.length + comments.length === 0) return "{}";
    if (mayBeOneLine && comments.length === 0 && fitsOneLine(entries.join(", "))) return `{ ${entries.join(", ")} }`;
    return block("{", [...entries.map((entry) => `${entry},`), ...comments], "}");
  }

  private type(type: Inferred): string {
    const signature = "fields" in type ? signatureOf(type) : "";
    const wanted = this.constants.get(signature);
    if (!wanted) return this.spelledOut(type);
    let name = this.names.get(signature);
    if (name === undefined) {
      const [short, long] = wanted.map((words) => camelCase(words, "item"));
      const code = this.spelledOut(type);
      name = this.scope.take(short, type.kind === "ndarray" ? short : long === short ? `${short}Type` : long);
      this.names.set(signature, name);
      this.declarations.push(`const ${name} = ${code};`);
    }
    return name;
  }

  private spelledOut(type: Inferred): string {
    if (type.kind === "class") return this.declareClass(type.model);
    if (type.kind === "literal") return call("t.literal", type.values.map(quote));
    if (type.kind === "object") return `t.object(${this.fields(type)})`;
    if (type.kind !== "ndarray")
      return call(
        `t.${type.kind}`,
        partsOf(type).map((part) => this.type(part)),
      );
    const shape = type.rank === undefined ? "" : `.shape([${new Array(type.rank).fill("null").join(", ")}])`;
    const hasAttrs = type.fields.length + type.undeclared.length > 0;
    const attrs = hasAttrs ? `.attrs(${this.fields(type, type.fields.length < 3)})` : "";
    return `t.ndarray(${type.dtype ? quote(type.dtype) : ""})${shape}${attrs}`;
  }
}

/** A module that is both JavaScript and TypeScript, and exports the root class under `name`. */
export function printModule(classes: Classes, name: string): string {
  const { declarations, hasSteps, usesTypes } = new Printer(classes, name);
  const imports = [...(hasSteps ? ["migration"] : []), ...(usesTypes ? ["t"] : []), "Versioned"];
  return sourceFile([`import { ${imports.join(", ")} } from "hashpin";`, ...declarations]);
}
