// The js and ts blocks of each page, in order, are one program. A block with a title is a file beside it.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { linkedProject, node, ROOT } from "../support/installed.js";
import { scratch } from "../support/scratch.js";

const at = scratch();
const read = (page) => readFileSync(join(ROOT, page), "utf8");
const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const blocksOf = (page) =>
  [...read(page).matchAll(/^```(\w+)(?: title="(.+?)")?\n([\s\S]*?)^```$/gm)].map(([, language, title, code]) => ({
    language,
    title,
    code,
  }));
const isProgram = ({ language, title }) => !title && (language === "js" || language === "ts");
const { devDependencies, files: published } = JSON.parse(read("package.json"));

test.each(PAGES.filter((page) => blocksOf(page).some(isProgram)))("the code of %s runs", (page) => {
  const blocks = blocksOf(page);
  const source = blocks
    .filter(isProgram)
    .map(({ code }) => code)
    .join("\n");
  const { code } = transformSync(source, {
    loader: "ts",
    target: "node20",
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } },
  });
  const files = Object.fromEntries(blocks.filter(({ title }) => title).map((block) => [block.title, block.code]));
  const cwd = linkedProject(at(page), { ...files, "page.mjs": code }, Object.keys(devDependencies));
  const { status, stderr } = node(["page.mjs"], { cwd, env: { ...process.env, HOME: cwd } });
  expect(status, stderr).toBe(0);
});

test("the pages that are in TypeScript compile under strict", () => {
  const programs = PAGES.map((page) => [page, blocksOf(page).filter(isProgram)]).filter(
    ([, blocks]) => blocks.length > 0 && blocks.every(({ language }) => language === "ts"),
  );
  expect(programs.map(([page]) => page)).toEqual(expect.arrayContaining(["docs/classes.md", "docs/migrations.md"]));
  const fileOf = (page) => `${basename(page, ".md")}.ts`;
  const files = Object.fromEntries(
    programs.map(([page, blocks]) => [fileOf(page), blocks.map(({ code }) => code).join("\n")]),
  );
  const cwd = linkedProject(at("typed"), files, Object.keys(devDependencies));
  const options =
    "--noEmit --strict --skipLibCheck --experimentalDecorators --module nodenext --target es2023 --types node";
  // A page that adds to a type of hashpin would change it for the others.
  const isAlone = (name) => files[name].includes("declare module");
  const names = Object.keys(files);
  for (const group of [names.filter((name) => !isAlone(name)), ...names.filter(isAlone).map((name) => [name])]) {
    const { status, stdout } = node([join(ROOT, "node_modules/typescript/bin/tsc"), ...options.split(" "), ...group], {
      cwd,
    });
    expect(status, stdout).toBe(0);
  }
});

test("every warning code and error code is on the page of errors, and each warning in the comment on its type", () => {
  const codesIn = (text, pattern) => [...text.matchAll(pattern)].map(([, code]) => code).sort();
  const sources = readdirSync(join(ROOT, "src"), { recursive: true }).filter((name) => name.endsWith(".ts"));
  const all = sources.map((name) => read(`src/${name}`)).join("\n");
  const warnings = read("src/base/warnings.ts");
  const [errorTable, warningTable] = read("docs/errors.md").split("## Warnings");
  const declared = codesIn(warnings, /\| "([A-Z_]+)"/g);
  expect(codesIn(warnings, /\* - `([A-Z_]+)`/g)).toEqual(declared);
  expect(codesIn(warningTable, /^\| `([A-Z_]+)` \|/gm)).toEqual([...declared, "NOT_EXPRESSED"].sort());
  const ofCommandLine = ["PROJECT", "USAGE"];
  expect([...codesIn(errorTable, /Error` \| `([A-Z_]+)` \|/g), ...ofCommandLine].sort()).toEqual(
    codesIn(all, /override readonly code(?:: string)? = "([A-Z_]+)"/g),
  );
});

test("links lead somewhere within the published package, and the README lists every page", () => {
  const isPublished = (target) => ["README.md", ...published].includes(target.split("/")[0]);
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  const broken = PAGES.flatMap((page) =>
    [
      ...read(page)
        .replace(/^```[\s\S]*?^```$|`[^`\n]*`/gm, "")
        .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g),
    ]
      .filter(([, file, anchor]) => {
        const target = file ? join(dirname(page), file) : page;
        if (!existsSync(join(ROOT, target)) || !isPublished(target)) return true;
        return anchor && ![...read(target).matchAll(/^#+ (.+)/gm)].some(([, heading]) => slug(heading) === anchor);
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
});
