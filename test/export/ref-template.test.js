import { t, Versioned } from "hashpin";
import { toJsonSchema } from "hashpin/export";
import { expect, test } from "vitest";

const Leaf = Versioned({ name: "Leaf", version: 1, fields: { n: t.int() } });
const Tree = Versioned({ name: "Tree", version: 1, fields: { leaf: Leaf, kids: t.list(t.lazy("Tree", () => Tree)) } });
const refsIn = (schema) => [...new Set(JSON.stringify(schema).match(/(?<="\$ref":")[^"]*/g))];

test("every $ref follows the template, and names an entry of $defs", () => {
  const schema = toJsonSchema(Tree, { refTemplate: "#/components/schemas/{name}" });
  expect(Object.keys(schema.$defs)).toEqual(expect.arrayContaining(["Leaf", "Tree"]));
  expect(refsIn(schema).sort()).toEqual(
    Object.keys(schema.$defs)
      .map((name) => `#/components/schemas/${name}`)
      .sort(),
  );
});

test("with separate files, the template leads to the files", () => {
  const files = toJsonSchema(Tree, { separateFiles: true, refTemplate: "/schemas/{name}" });
  expect(refsIn(Object.values(files)[0])).toContain("/schemas/Leaf");
});

test("a template with no {name} is refused", () => {
  expect(() => toJsonSchema(Tree, { refTemplate: "#/x/{model}" })).toThrow(/expected a text with \{name\}/);
});
