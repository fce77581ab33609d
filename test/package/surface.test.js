// All that users may rely on. A line may be added to surface.txt, but one that a release had may never go.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import ts from "typescript5";
import { expect, test } from "vitest";
import { CLI, node, ROOT } from "../support/installed.js";

const { exports } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const entries = Object.entries(exports).flatMap(([path, { import: onNode, browser }]) => [
  ...(onNode ? [[`hashpin${path.slice(1)}`, join(ROOT, onNode.types)]] : []),
  ...(browser ? [[`hashpin${path.slice(1)} (browser)`, join(ROOT, browser.import.types)]] : []),
]);
const program = ts.createProgram(
  entries.map(([, file]) => file),
  { module: ts.ModuleKind.NodeNext, target: ts.ScriptTarget.ES2022, types: [], strict: true },
);
const checker = program.getTypeChecker();
const exportsOf = (file) => checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)));
const resolved = (symbol) => (symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol);

/** The members that we declare, as of a class, an options type or `t`. */
function membersOf(symbol) {
  const types = [
    symbol.flags & ts.SymbolFlags.Type && checker.getDeclaredTypeOfSymbol(symbol),
    symbol.flags & ts.SymbolFlags.Value && checker.getTypeOfSymbol(symbol),
  ];
  const isOurs = (declaration) =>
    declaration.getSourceFile().fileName.includes("/dist/") &&
    !declaration.getSourceFile().fileName.includes("/node_modules/") &&
    !(ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Private);
  const names = types.filter(Boolean).flatMap((type) =>
    type
      .getProperties()
      .filter((member) => member.declarations?.some(isOurs))
      .map(({ name }) => name),
  );
  return [...new Set(names.filter((name) => !/^(?:#|__@)/.test(name)))].sort();
}

function surface() {
  const described = new Set();
  const lines = entries.flatMap(([entry, file]) => [
    `\n${entry}`,
    ...exportsOf(file)
      .sort((left, right) => (left.name < right.name ? -1 : 1))
      .map((exported) => {
        const symbol = resolved(exported);
        const members = described.has(symbol) ? [] : membersOf(symbol);
        described.add(symbol);
        return `  ${symbol.flags & ts.SymbolFlags.Value ? "" : "type "}${exported.name}${members.length > 0 ? `: ${members.join(" ")}` : ""}`;
      }),
  ]);
  const commands = node([CLI, "--help"])
    .stdout.match(/(?<=^ {2})(?!help)[a-z]+/gm)
    .sort()
    .map((name) => {
      const help = node([CLI, name, "--help"]).stdout;
      const flags = help.match(/(?<=^ {2}(?:-\w, )?)(?:-\w(?=,)|--[\w-]+)/gm);
      return `  ${/^Usage: hashpin (.*)/.exec(help)[1].replace(" [options]", "")}: ${flags.join(" ")}`;
    });
  return `${[...lines, "\nThe hashpin command", ...commands].join("\n").trimStart()}\n`;
}

test("the exports, their members and the command's flags are those listed", () => {
  expect(surface()).toBe(readFileSync(new URL("surface.txt", import.meta.url), "utf8"));
});

test.each(entries.filter(([entry]) => !entry.includes("browser")))(
  "%s has at run time what its types declare",
  async (entry, file) => {
    const declared = exportsOf(file).filter((symbol) => resolved(symbol).flags & ts.SymbolFlags.Value);
    const names = declared.map(({ name }) => name).sort();
    const commonJs = exports[entry.replace("hashpin", ".")].require.default;
    expect(Object.keys(await import(entry)).sort()).toEqual(names);
    expect(Object.keys(createRequire(ROOT)(commonJs)).sort()).toEqual(names);
  },
);

test("the published types need none of Node's", () => {
  const ours = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(join(ROOT, "dist")));
  expect(ours.length).toBeGreaterThan(entries.length);
  expect(ours.filter(({ text }) => /"node:|\bNodeJS\./.test(text)).map(({ fileName }) => fileName)).toEqual([]);
});
