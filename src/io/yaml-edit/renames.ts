import { namesAt } from "../../migrate/declared.js";
import {
  countWildcards,
  type FieldPath,
  isWildcard,
  parseFieldPath,
  VALUES,
  withoutMarks,
} from "../../migrate/field-path.js";
import type { Definition } from "../../schema/definition.js";
import type { Operation } from "../../schema/steps.js";
import { fromPointer } from "../../tree/keys.js";
import type { Block, Entry } from "./outline.js";

type Path = readonly string[];

const indexOf = ({ entries }: Block, key: string): number => entries.findIndex((entry) => entry.key === key);

/** Where an operation takes a field. A split goes on in its first part, and a merge comes from its first source. */
function movesOf(operation: Operation, toPath: (field: string) => FieldPath): [from: FieldPath, to: FieldPath][] {
  switch (operation.op) {
    case "rename":
      return [[toPath(operation.from), toPath(operation.to)]];
    case "split":
      return [[toPath(operation.field), toPath(Object.keys(operation.into)[0])]];
    case "merge":
      return [[toPath(operation.from[0]), toPath(operation.into)]];
    case "patch":
      return operation.patch.flatMap((part) =>
        part.op === "move" ? [[fromPointer(part.from).slice(1), fromPointer(part.path).slice(1)]] : [],
      );
    default:
      return [];
  }
}

/** The mapping at a path. One that is missing is made, at the place of the entry that is moving into it. */
function mappingAt(root: Block, path: Path, placeOfNew?: number): Block | undefined {
  let block: Block | undefined = root;
  for (const key of path) {
    if (block.isMap && indexOf(block, key) < 0 && placeOfNew !== undefined) {
      const empty = { isMap: true, indent: 2, entries: [], below: "" };
      const made: Entry = { above: "", column: 0, key, label: "", head: ":\n", text: "", tail: "", value: {} };
      block.entries.splice(placeOfNew, 0, { ...made, block: empty });
    }
    block = block.entries[block.isMap ? indexOf(block, key) : Number(key)]?.block;
    if (!block) return undefined;
  }
  return block.isMap ? block : undefined;
}

/** Gives an entry another key. Its label is left for the merge to fill in. */
export function renamed(entry: Entry, key: string): Entry {
  return { ...entry, key, label: "" };
}

function move(root: Block, from: Path, to: Path): void {
  const source = mappingAt(root, from.slice(0, -1));
  const index = source ? indexOf(source, from[from.length - 1]) : -1;
  if (!source || index < 0) return;
  const [entry] = source.entries.splice(index, 1);
  const key = to[to.length - 1];
  const target = mappingAt(root, to.slice(0, -1), index);
  if (!target || indexOf(target, key) >= 0) source.entries.splice(index, 0, entry);
  else if (target === source) source.entries.splice(index, 0, renamed(entry, key));
  else target.entries.push({ ...renamed(entry, key), above: entry.above.replace(/^\n+/, "") });
}

/** The places in the text that a path leads to, each with the keys that its wildcards stand for. */
function expand(block: Block | undefined, [segment, ...rest]: FieldPath): { path: Path; bound: Path }[] {
  if (segment === undefined) return [{ path: [], bound: [] }];
  if (!block || (isWildcard(segment) && block.isMap !== (segment === VALUES))) return [];
  return block.entries.flatMap((entry, index) => {
    const key = block.isMap ? (entry.key as string) : String(index);
    if (!isWildcard(segment) && key !== String(segment)) return [];
    return expand(entry.block, rest).map(({ path, bound }) => ({
      path: [key, ...path],
      bound: isWildcard(segment) ? [key, ...bound] : bound,
    }));
  });
}

/** Moves the entries of a stored instance, with their comments, as the steps since its version move its fields. */
export function followSteps(block: Block, { steps, fields, version }: Definition, stored: number): void {
  const isField = (path: FieldPath, name: string): boolean => {
    const declared = namesAt(fields, path);
    if (declared?.includes(name)) return true;
    return (name !== "*" || declared !== undefined) && expand(block, withoutMarks([...path, name])).length > 0;
  };
  const toPath = (field: string): FieldPath => withoutMarks(parseFieldPath(field, isField));
  for (let from = stored; from < version; from++) {
    for (const operation of steps.get(from) ?? []) {
      for (const [source, target] of movesOf(operation, toPath)) {
        // A value that is gathered from several places, or spread over them, has no one place for its comment.
        if (countWildcards(source) !== countWildcards(target)) continue;
        for (const { path, bound } of expand(block, source)) {
          const keys = [...bound];
          move(
            block,
            path,
            target.map((segment) => String(isWildcard(segment) ? keys.shift() : segment)),
          );
        }
      }
    }
  }
}
