// The js and ts blocks of each page, in order, are one program. A block with a title is a file beside it.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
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
const { devDependencies } = JSON.parse(read("package.json"));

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

test("links between pages lead somewhere, and the README lists every page", () => {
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
        if (!existsSync(join(ROOT, target))) return true;
        return anchor && ![...read(target).matchAll(/^#+ (.+)/gm)].some(([, heading]) => slug(heading) === anchor);
      })
      .map(([link]) => `${page}: ${link}`),
  );
  expect(broken).toEqual([]);
  expect(PAGES.slice(1).filter((page) => !read("README.md").includes(`](${page})`))).toEqual([]);
});
