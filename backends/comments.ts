import { Commented, isPlainObject, type Tree } from "hashpin/backend";

/** A description as comment lines. Whatever a parser could take for a line end starts a new comment. */
export function descriptionLines(node: Tree): string[] {
  if (!(node instanceof Commented) || !node.description) return [];
  return node.description
    .split(/\r\n|[\n\r\u0085\u2028\u2029]/)
    .map((line) => `# ${line.replace(/[\p{Cc}\p{Cs}\ufeff\ufffe\uffff]/gu, " ")}`.trimEnd());
}

export function bare(node: Tree): Tree {
  return node instanceof Commented ? node.value : node;
}

export function isAtDefault(node: Tree): boolean {
  return node instanceof Commented && node.atDefault;
}

export function holdsComments(node: Tree): boolean {
  if (node instanceof Commented) return true;
  return (Array.isArray(node) || isPlainObject(node)) && Object.values<Tree>(node as Tree[]).some(holdsComments);
}

/** The `comments` of a backend, from a pattern that matches each string, and each comment as its first group. */
export function commentsBy(pattern: RegExp): (text: string) => string[] {
  return (text) => (/#|\/[/*]/.test(text) ? [...text.matchAll(pattern)].flatMap(([, comment]) => comment ?? []) : []);
}
