import { type Cell, type Group, type List, type Member, Planner } from "../../backends/hdf5/layout.js";
import { childPath } from "../../backends/hdf5/names.js";
import { hdf5Traits } from "../../backends/traits.js";
import { DTYPES } from "../array/dtype.js";
import { NDArray, sourceOf, withAttrsOf } from "../array/ndarray.js";
import { BackendError, formatPath, type PathKey } from "../base/errors.js";
import { writeValue } from "../codec/write/value.js";
import { toNatives, Writer } from "../codec/write/writer.js";
import { accept } from "../schema/accept.js";
import type { TypeNode } from "../schema/type-node.js";
import type { Tree } from "../tree/nodes.js";
import type { Binding } from "./binding.js";
import { optionsFor } from "./growth.js";
import type { ResumeOptions } from "./options.js";
import type { Session } from "./session.js";
import { isRecordedAt, rewriteList } from "./updates.js";

// A recording needs every field in the file, even with `skipDefaults`. Asking for comments keeps them in the tree.
export const RECORDING_TRAITS = { native: [...(hdf5Traits.native ?? []), "comment" as const] };
export const withEveryField = ({ limits }: ResumeOptions): object => ({ limits, commentDefaults: true });
const NATIVES = toNatives(RECORDING_TRAITS.native);

/** Validates a value for a place in `container`. Returns it with its defaults filled in, and as it is stored. */
export function validated(
  container: Binding,
  key: PathKey | undefined,
  type: TypeNode,
  given: unknown,
): { value: unknown; tree: Tree } {
  const writer = new Writer(NATIVES, withEveryField(container.session.setup.options));
  writer.enclosed = true;
  writer.keys.push(...container.keys, ...(key === undefined ? [] : [key]));
  const value = accept(type, given, writer);
  writer.throwIssues();
  const tree = writeValue(type, value, container.owner, writer);
  writer.throwIssues();
  const instance = container.session.memberAt(container.instancePath) as Group;
  if (writer.unspelled > 0 || instance.envelope?.numbers) {
    throw new BackendError("a recording cannot edit an instance with an integer past 64 bits. Use save for it.", {
      path: formatPath(writer.keys),
    });
  }
  return { value, tree };
}

/** Puts what `replace` returns in the place of each array at or below a member. */
export function mapArrays(member: Member, path: string, replace: (array: NDArray, path: string) => NDArray): Member {
  if (member.kind === "array") return { kind: "array", array: replace(member.array, path) };
  if (member.kind === "group")
    for (const [name, part] of member.members)
      if (part.kind !== "attribute") member.members.set(name, mapArrays(part, childPath(path, name), replace));
  return member;
}

/** What the record of the file's contents keeps of an array that has been written: its dtype, rank and attrs. */
export function withoutData(array: NDArray): NDArray {
  const { dtype, shape } = array;
  const { Data, parts } = DTYPES[dtype];
  const empty = new NDArray(
    new Data(shape.length === 0 ? parts : 0),
    shape.map(() => 0),
    dtype,
  );
  return withAttrsOf(array, empty);
}

/** Finds what is wrong with an array before anything is written, since a write that fails stops the recording. */
function readyToWrite({ file, setup }: Session, array: NDArray, path: string, overwrites: boolean): NDArray {
  optionsFor(setup.options, path, array.shape);
  sourceOf(array)?.read(array.shape.map(() => ({ start: 0, count: 0, step: 1 })));
  // Its own dataset may be among those that the edit overwrites.
  return overwrites && isRecordedAt(array, file) && !isRecordedAt(array, file, path) ? array.slice() : array;
}

/** Cells for a list that is a dataset, if all the members are such. */
function asCells(list: List, members: readonly (Member | undefined)[]): Cell[] | undefined {
  const cells = members.flatMap((member) =>
    member?.kind === "attribute" && member.isScalar && member.of === list.of ? member.cells : [],
  );
  return cells.length === members.length ? cells : undefined;
}

const firstUnwritten = new WeakMap<List, number>();

function storeCells(
  { session, path, place, parent, key, keys }: Binding,
  list: List,
  start: number,
  members: (Member | undefined)[],
): void {
  const cells = asCells(list, members);
  if (!cells)
    throw new BackendError(`this is stored as a list of ${list.of}, and a recording cannot change that.`, {
      path: place,
    });
  session.newUpdate().checkFits(path, cells, [...keys, start], list);
  for (const [index, cell] of cells.entries()) (list.cells as Cell[])[start + index] = cell;
  const from = Math.min(start, (session.deferred.has(path) ? firstUnwritten.get(list) : undefined) ?? start);
  firstUnwritten.set(list, from);
  session.deferred.set(path, () => {
    if (!list.isAttribute) return rewriteList(session.file, path, list, from);
    const { path: owner, naming } = parent as Binding;
    session.newUpdate().replaceAttribute(owner, naming(String(key)), list);
  });
}

/** Writes parts of a container, all or none. A tree that is undefined removes its part. */
export function store(container: Binding, parts: readonly (readonly [PathKey, Tree | undefined])[]): void {
  const { session, path, keys, naming } = container;
  const planner = new Planner([...keys], false, session.setup.adopted);
  const entries = parts.map(([key, tree]): [string, Member | undefined] =>
    tree === undefined ? [naming(String(key)), undefined] : planner.entry(key, tree, naming),
  );
  const group = session.memberAt(path) as Group | List;
  if (group.kind === "list") {
    storeCells(
      container,
      group,
      Number(parts[0][0]),
      entries.map(([, member]) => member),
    );
    return;
  }
  const update = session.newUpdate();
  const changes = entries.map(([name, given]) => {
    const place = childPath(path, name);
    const overwrites = (group.members.get(name)?.kind ?? "attribute") !== "attribute";
    if (overwrites) session.settle(place);
    const member = given && mapArrays(given, place, (array, at) => readyToWrite(session, array, at, overwrites));
    update.member({ path, keys, group }, name, member);
    return { name, place, member };
  });
  session.run(() => update.apply());
  for (const { name, place, member } of changes) {
    if (member) group.members.set(name, mapArrays(member, place, withoutData));
    else group.members.delete(name);
  }
  for (const instance of [container.instancePath, ...update.instances]) session.envelopes.edited.add(instance);
}
