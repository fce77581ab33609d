import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import ts from "typescript5";
import { expect, test } from "vitest";
import { ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const folder = scratch();
const SOURCE = `
import { save, t, toPlain, Versioned } from "hashpin";
declare module "hashpin" {
  interface DowngradeContext { locale: string }
}
class User extends Versioned({
  name: "User",
  version: 3,
  fields: { label: t.string() },
  downgrades: [
    { from: 3, to: 2, step: (data, context) => ({ ...data, locale: context.locale }) },
    { from: 2, to: 1, step: (data, context) => ({ ...data, locale: context.inStep }) },
  ],
}) {}
const user = new User({ label: "" });
toPlain(user, { asVersion: 1, context: { locale: "de" } });
save(user, "user.json", { asVersion: 1, context: { inCall: "de" } });
`;

test.each(["mts", "cts"])("a misspelt key of a declared context does not compile in a .%s file", (extension) => {
  mkdirSync(folder(extension, "node_modules"), { recursive: true });
  symlinkSync(ROOT, folder(extension, "node_modules", "hashpin"), "junction");
  const file = folder(extension, `user.${extension}`);
  writeFileSync(file, SOURCE);
  const options = { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: [], strict: true };
  const program = ts.createProgram([file], options);
  const errors = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(errors.map(({ start, length }) => SOURCE.slice(start, start + length))).toEqual(["inStep", "inCall"]);
});
