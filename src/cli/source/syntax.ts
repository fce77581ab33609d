import { type ParserPlugin, parse } from "@babel/parser";
import type { File, Node, ObjectExpression, ObjectProperty } from "@babel/types";

export function isTypeScript(path: string): boolean {
  return /\.[cm]?tsx?$/.test(path);
}

export function parseSource(text: string, path: string): File {
  const language: ParserPlugin[] = isTypeScript(path) ? ["typescript"] : [];
  // In a .ts file, `<T>value` is a cast.
  const jsx: ParserPlugin[] = /\.[cm]?ts$/.test(path) ? [] : ["jsx"];
  const plugins: ParserPlugin[] = [...language, ...jsx, "decorators", "decoratorAutoAccessors"];
  // The module has been imported, so what the parser can recover from, such as a parameter's decorator, is no fault.
  return parse(text, { sourceType: "unambiguous", plugins, errorRecovery: true, createParenthesizedExpressions: true });
}

export function* nodesIn(node: Node): Generator<Node> {
  yield node;
  for (const child of Object.values(node).flat()) if (typeof child?.type === "string") yield* nodesIn(child);
}

/** An expression without the parentheses and type assertions around it. */
export function bare(node: Node): Node {
  const wraps = ["ParenthesizedExpression", "TSAsExpression", "TSSatisfiesExpression", "TSTypeAssertion"];
  return wraps.includes(node.type) && "expression" in node ? bare(node.expression as Node) : node;
}

export function literalOf(given: Node | undefined): string | number | undefined {
  const node = given && bare(given);
  if (node?.type === "StringLiteral" || node?.type === "NumericLiteral") return node.value;
  return node?.type === "TemplateLiteral" && node.quasis.length === 1 ? node.quasis[0].value.cooked : undefined;
}

export function keyOf({ key, computed }: ObjectProperty): string {
  return String(key.type === "Identifier" && !computed ? key.name : literalOf(key));
}

export function propertyOf(object: ObjectExpression, name: string): ObjectProperty | undefined {
  return object.properties.findLast(
    (one): one is ObjectProperty => one.type === "ObjectProperty" && keyOf(one) === name,
  );
}

export function spanOf(node: Node): [start: number, end: number] {
  return [node.start as number, node.end as number];
}
