import { compile, JSONPathError, JSONPathQuery, type JSONValue, jsonpath } from "json-p3";
import { invalid, type PathKey } from "../../base/errors.js";
import { type Dict, isPlainObject } from "../../base/objects.js";
import { show } from "../../base/show.js";
import { ENVELOPE } from "../../tree/keys.js";

export interface Match {
  readonly parent: Dict | unknown[];
  readonly key: PathKey;
  readonly value: unknown;
}

function parse(path: string): JSONPathQuery {
  try {
    if (typeof path === "string" && path.trim() !== "$") return compile(path);
  } catch (error) {
    if (!(error instanceof JSONPathError)) throw error;
    throw invalid(`${show(path)} is not a JSONPath such as "$.items[0].name": ${error.message}`);
  }
  throw invalid(`expected a JSONPath to something inside the document, found ${show(path)}`);
}

const isContainer = (value: unknown): value is Dict => Array.isArray(value) || isPlainObject(value);

/** What a query selects, each once. Envelopes and the insides of arrays are not data. */
function run(query: JSONPathQuery, root: Dict): Match[] {
  const nodes = new Map(query.query(root as JSONValue).nodes.map((node) => [JSON.stringify(node.location), node]));
  return [...nodes.values()].flatMap(({ location, value }) => {
    const parent = location.slice(0, -1).reduce<unknown>((at, key) => isContainer(at) && at[key], root);
    return isContainer(parent) && !location.includes(ENVELOPE)
      ? [{ parent, key: location.at(-1) as PathKey, value }]
      : [];
  });
}

export function select(path: string, root: Dict): Match[] {
  return run(parse(path), root);
}

/** As `select`, but a final name also matches in objects that lack it. A path to one place must find it. */
export function selectToSet(path: string, root: Dict): Match[] {
  const query = parse(path);
  const last = query.segments.at(-1);
  const [selector, ...others] = last?.selectors ?? [];
  const isName = selector instanceof jsonpath.selectors.NameSelector && others.length === 0;
  const matches =
    isName && !String(last).startsWith("..") && selector.name !== ENVELOPE
      ? run(new JSONPathQuery(query.environment, query.segments.slice(0, -1)), root).flatMap(({ value }) =>
          isPlainObject(value) ? [{ parent: value, key: selector.name, value: undefined }] : [],
        )
      : run(query, root);
  if (matches.length === 0 && query.singularQuery()) throw invalid(`the document has nothing at ${show(path)}`);
  return matches;
}

export function removeAll(matches: readonly Match[]): void {
  const position = ({ key }: Match): number => (typeof key === "number" ? key : 0);
  for (const { parent, key } of [...matches].sort((left, right) => position(right) - position(left))) {
    if (Array.isArray(parent)) parent.splice(key as number, 1);
    else delete parent[key];
  }
}
