import type { Definition } from "../../schema/definition.js";
import type { Operation } from "../../schema/steps.js";
import { fromPointer } from "../../tree/keys.js";
import type { Block, Entry } from "./outline.js";

type Path = readonly string[];

const indexOf = ({ entries }: Block, key: string): number => entries.findIndex((entry) => entry.key === key);

/** Where an operation takes a field. A split goes on in its first part, and a merge comes from its first source. */
function movesOf(operation: Operation, toPath: (field: string) => Path): [from: Path, to: Path][] {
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

/** Moves the entries of a stored instance, with their comments, as the steps since its version move its fields. */
export function followSteps(block: Block, { steps, fields, version }: Definition, stored: number): void {
  const isName = (field: string): boolean => indexOf(block, field) >= 0 || fields.some(({ name }) => name === field);
  const toPath = (field: string): Path => (isName(field) ? [field] : field.split("."));
  for (let from = stored; from < version; from++) {
    for (const operation of steps.get(from) ?? []) {
      for (const [source, target] of movesOf(operation, toPath)) move(block, source, target);
    }
  }
}
