import { getOwn } from "../../base/objects.js";
import { pairFields, typesIn } from "../../history/descriptions.js";
import { contextOf } from "../../history/diff.js";
import { presenceChanges, valueChanges } from "../../history/diff-fields.js";
import type { LockedField } from "../../history/lock.js";
import { ProjectError, shown } from "../../history/project-files.js";
import type { Proposed } from "../../history/proposed.js";
import type { Snapshot } from "../../history/snapshot.js";
import { STUB_MARK } from "../../history/step-text.js";
import type { ClassSource } from "./class-source.js";
import { Code, hasPlainDefault } from "./code.js";
import { isTypeScript } from "./syntax.js";

/** The longest step that stays on one line. */
const ONE_LINE = 80;

function stub(code: Code, todo: string, parameter: string, returns: string): string {
  const head = `(${parameter})${isTypeScript(code.file.path) ? `: ${returns}` : ""} => {`;
  return code.block(head, [`throw new Error(${code.file.quoted(`${STUB_MARK}: ${todo}`)});`], "}");
}

/** The name by which a file knows a class, if it does. */
export type ClassNamer = (storedName: string) => string | undefined;

function operationCode(code: Code, proposed: Proposed, classNamed: ClassNamer): string {
  const field = code.value(proposed.field);
  if (proposed.op === "inherit") return `.inherit(${field}, ${proposed.version})`;
  if (proposed.op === "stamp") return `.stamp(${field}, ${code.value(proposed.name)}, ${proposed.version})`;
  if (proposed.op === "unstamp") {
    const Class = proposed.older ? classNamed(proposed.name) : undefined;
    return `.unstamp(${field}, ${proposed.version}${Class ? `, () => ${Class}` : ""})`;
  }
  if (proposed.op === "rename") return `.rename(${code.value(proposed.from)}, ${field})`;
  if (proposed.op === "drop") return `.drop(${field})`;
  if ("value" in proposed) return `.add(${field}, ${code.value(proposed.value)})`;
  const old =
    proposed.op === "convert" && (isTypeScript(code.file.path) ? `old: ${code.storedType(proposed.oldType)}` : "old");
  return `.${proposed.op}(${field}, ${stub(code, proposed.todo, old || "", code.storedType(proposed.type))})`;
}

/** A proposed step as a chain of calls on `migration()`. */
export function declarativeStep({ file }: ClassSource, proposal: readonly Proposed[], classNamed: ClassNamer): string {
  const code = new Code(file);
  const start = `${file.importOf("migration")}()`;
  const calls = proposal.map((proposed) => operationCode(code, proposed, classNamed));
  const line = start + calls.join("");
  return line.length <= ONE_LINE && !line.includes("\n") ? line : code.block(start, calls, "").trimEnd();
}

export interface TypedEnds {
  readonly before: Snapshot;
  readonly after: Snapshot;
  /** Whether a typed step comes just before, which leaves no field to its default. */
  readonly follows: boolean;
  /** The name by which the file knows a class. */
  classCode(storedName: string): string;
}

/** A proposed step as `migration.typed`, with the fields of both ends written out so that later edits leave it alone. */
export function typedStep(
  source: ClassSource,
  proposal: readonly Proposed[],
  { before, after, follows, classCode }: TypedEnds,
): string {
  const code = new Code(source.file);
  const [migration, t] = ["migration", "t"].map((name) => source.file.importOf(name));
  const [olds, news] = [before.layout.fields, after.layout.fields];
  const types = [olds, news].flatMap((fields) => Object.values(fields).flatMap(typesIn));
  if (types.some((type) => type.storedAs !== undefined || type.class !== undefined || type.kind === "lazy")) {
    const reason = "a typed step cannot be written for storedAs, a recursive type or a class with envelope: false";
    throw new ProjectError(`${reason}. Leave out --typed.`, { file: shown(source.file.path) });
  }
  const isWritable = (type: LockedField): boolean =>
    type.kind !== "custom" && type.kind !== "class" && (!type.hasDefault || hasPlainDefault(type));
  const newCode = (name: string): string =>
    (!typesIn(news[name]).every(isWritable) && source.codeOf(name)) || code.field(news[name], t, classCode);
  const oldCode = (name: string): string => {
    const [old, now] = [olds[name], getOwn(news, name)];
    const changes = now && [...valueChanges("", old, now, contextOf(before, after)), ...presenceChanges("", old, now)];
    if (changes?.every(({ rule }) => rule === "nested-version-changed") && `${old.aliases}` === `${now?.aliases}`)
      return newCode(name);
    return code.field(follows && !old.mayBeMissing ? { ...old, hasDefault: undefined } : old, t, classCode);
  };
  const end = (fields: object, typeCode: (name: string) => string): string =>
    `${code.block(
      "{",
      Object.keys(fields).map((name) => `${code.key(name)}: ${typeCode(name)},`),
      "}",
    )},`;

  const sources = new Map([...pairFields(olds, news)].map(([from, to]) => [to, from]));
  for (const one of proposal)
    if (one.op === "rename" && Object.hasOwn(olds, one.from)) sources.set(one.field, one.from);
  const lines = Object.keys(news).flatMap((name) => {
    const from = sources.get(name);
    const own = proposal.filter(({ field, op }) => field === name && op !== "rename");
    // An old default is in the old fields, and a made-up value has only its stored form.
    const open =
      own.find((one) => "todo" in one) ??
      own.find((one) => one.guess && "value" in one && !hasPlainDefault({ ...news[name], default: one.value }));
    const added = own.find((one) => one.guess && "value" in one);
    const old = from === undefined ? undefined : code.member("old", from);
    let value = added && "value" in added ? [old, code.value(added.value)].filter(Boolean).join(" ?? ") : old;
    if (open)
      value = `(${stub(code, "todo" in open ? open.todo : `give old files a value for ${name}`, "", "never")})()`;
    return value === undefined ? [] : `${code.key(name)}: ${value},`;
  });
  return code.block(
    `${migration}.typed(`,
    [end(olds, oldCode), end(news, newCode), `${code.block("(old) => ({", lines, "})")},`],
    ")",
  );
}
