import type { ObjectExpression } from "@babel/types";
import { DEFINITION } from "../../base/marks.js";
import { ProjectError, shown } from "../../history/project-files.js";
import type { Definition } from "../../schema/definition.js";
import type { Project } from "../project/load.js";
import { Code } from "./code.js";
import { SourceFile } from "./source-file.js";
import { bare, literalOf, parseSource, propertyOf, spanOf } from "./syntax.js";

/** The options of one class, where they are written. */
export class ClassSource {
  constructor(
    private readonly definition: Definition,
    readonly file: SourceFile,
    private readonly options: ObjectExpression,
  ) {}

  setPin(): void {
    const { hash, pinned } = this.definition;
    if (pinned === hash) return;
    if (propertyOf(this.options, "hash") || pinned !== undefined) this.replace("hash", pinned, hash);
    else this.file.addProperty(this.options, "hash", this.file.quoted(hash), propertyOf(this.options, "version"));
  }

  setVersion(version: number): void {
    if (version !== this.definition.version) this.replace("version", this.definition.version, version);
  }

  addStep(from: number, code: string): void {
    const { file, options } = this;
    const property = propertyOf(options, "migrations");
    const steps = file.objectOf(property?.value);
    if (steps) file.addProperty(steps, String(from), code);
    else if (property || this.definition.steps.size > 0)
      throw this.refusal("migrations is not an object written in this file");
    else if (!file.textOf(options).includes("\n") && !code.includes("\n"))
      file.addProperty(options, "migrations", `{ ${from}: ${code} }`);
    else file.addProperty(options, "migrations", `{${`\n${from}: ${code},`.replaceAll("\n", `\n${file.unit}`)}\n}`);
  }

  /** `hash` is the pin that the class had at the older version. */
  addDowngrade(to: number, hash: string, step: string): void {
    const { file, options } = this;
    const code = new Code(file);
    const parts = [`from: ${to + 1}`, `to: ${to}`, `hash: ${file.quoted(hash)}`, `step: ${step}`];
    const entry = step.includes("\n")
      ? code.block(
          "{",
          parts.map((part) => `${part},`),
          "}",
        )
      : code.object(parts);
    const property = propertyOf(options, "downgrades");
    const list = property && bare(property.value);
    if (!list && this.definition.downgrades.length === 0) {
      const isInline = !`${file.textOf(options)}${entry}`.includes("\n");
      file.addProperty(options, "downgrades", isInline ? `[${entry}]` : code.block("[", [`${entry},`], "]"));
      return;
    }
    if (list?.type !== "ArrayExpression") throw this.refusal("downgrades is not a list written among its options");
    const [first] = list.elements;
    const indent = file.indentOf(first ?? list);
    const gap = first?.loc?.start.line === list.loc?.start.line ? " " : "\n";
    if (first) file.edits.appendLeft(spanOf(first)[0], file.lines(`${entry},${gap}`, indent));
    else file.edits.appendLeft(spanOf(list)[0] + 1, file.lines(entry, indent));
  }

  /** The code of a field's type, if it is written among the options. */
  codeOf(field: string): string | undefined {
    const fields = this.file.objectOf(propertyOf(this.options, "fields")?.value);
    const property = fields && propertyOf(fields, field);
    return (
      property &&
      this.file
        .textOf(property.value)
        .replaceAll(`\n${this.file.indentOf(property)}`, "\n")
        .replaceAll("\r", "")
    );
  }

  private replace(key: string, old: string | number | undefined, value: string | number): void {
    const node = propertyOf(this.options, key)?.value;
    if (!node || old === undefined || literalOf(node) !== old)
      throw this.refusal(`${key} is not written out among its options`);
    const [start, end] = spanOf(bare(node));
    const quote = typeof value === "string" ? this.file.text[start] : "";
    this.file.edits.update(start, end, `${quote}${value}${quote}`);
  }

  private refusal(reason: string): ProjectError {
    return byHand(this.definition, reason, `${shown(this.file.path)}:${this.options.loc?.start.line}`);
  }
}

function byHand({ name, hash }: Definition, reason: string, file?: string): ProjectError {
  return new ProjectError(
    `cannot edit ${name}, because ${reason}. Nothing was changed. Make the edit by hand (its pin is "${hash}"), then run "hashpin accept".`,
    { file },
  );
}

/** The modules of a project that a command edits. */
export class Sources {
  private readonly files = new Map<string, SourceFile>();

  constructor(private readonly project: Project) {}

  /** Undefined for a class of an installed package, or one whose options a function makes for several classes. */
  find(definition: Definition): ClassSource | undefined {
    for (const { file: path, line } of this.project.sitesOf(definition)) {
      const file = this.files.get(path) ?? new SourceFile(path);
      this.files.set(path, file);
      const candidates = file.nodes.filter(
        (node): node is ObjectExpression =>
          node.type === "ObjectExpression" && !!propertyOf(node, "name") && !!propertyOf(node, "fields"),
      );
      const nameOf = (node: ObjectExpression): unknown => literalOf(propertyOf(node, "name")?.value);
      const named = candidates.filter((node) => nameOf(node) === definition.name);
      // A name that is not written out leaves only the line of the call to go by.
      const likely = named.length > 0 ? named : candidates.filter((node) => nameOf(node) === undefined);
      const atCall = likely.find((node) => [line, line + 1].includes(node.loc?.start.line as number));
      const options = named.length === 1 ? named[0] : !this.isShared(definition, path, line) && atCall;
      if (options) return new ClassSource(definition, file, options);
    }
    return undefined;
  }

  require(definition: Definition): ClassSource {
    const source = this.find(definition);
    if (source) return source;
    throw byHand(definition, "its options are not one object literal in this project");
  }

  /** The new text of each file that has been edited. */
  edited(): Map<string, string> {
    const changed = [...this.files.values()].filter(({ edits }) => edits.hasChanged());
    // A fault of the edits must never reach a user's file.
    for (const { edits, path } of changed) parseSource(edits.toString(), path);
    return new Map(changed.map(({ path, edits }) => [path, edits.toString()]));
  }

  private isShared(definition: Definition, path: string, line: number): boolean {
    return this.project.classes.some(
      ({ [DEFINITION]: other }) =>
        other !== definition && this.project.sitesOf(other).some((site) => site.file === path && site.line === line),
    );
  }
}
