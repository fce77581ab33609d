import { ENVELOPE } from "hashpin/backend";
import { isMarker } from "./attrs.js";
import { dtypeOf } from "./datatypes.js";
import { attributesOf, type FoundDataset, type FoundGroup, type FoundObject, isObject, objectsIn } from "./found.js";
import { CLASS, type Metadata, type StoredType } from "./library.js";
import { childPath } from "./names.js";
import { TABLE } from "./tables.js";

const hasNames = (type: StoredType): boolean => type.enum_type !== undefined && dtypeOf(type) !== "bool";

function* beyondDataset({ path, metadata, attributes, standsFor }: FoundDataset, isOurs: boolean): Generator<string> {
  if (hasNames(metadata)) yield `the enum names of ${path}`;
  const isArray = dtypeOf(metadata) && metadata.shape && (metadata.shape.length > 0 || isOurs) && standsFor !== "list";
  for (const [name, attribute] of attributes)
    if (!isMarker(name) && (!isArray || attribute.problem)) yield `the attribute ${name} on ${path}`;
}

function* beyondGroup({ path, members, softLinks, datatypes }: FoundGroup, met: Set<FoundObject>): Generator<string> {
  for (const name of datatypes.keys()) yield `the datatype ${childPath(path, name)}`;
  for (const [name, member] of members) {
    const place = childPath(path, name);
    if (member.kind === "attribute" && hasNames(member.metadata)) yield `the enum names of ${place}`;
    if (softLinks.has(name) || member.kind === "external" || (isObject(member) && met.has(member)))
      yield `the link ${place}`;
    else if (isObject(member) && name !== ENVELOPE) met.add(member);
  }
}

/** What a file holds that its values do not, each in a few words. `base` is the length of its user block. */
export function leftOut(root: FoundGroup, base: number, isOurs: boolean): string[] {
  const met = new Set<FoundObject>([root]);
  const parts = [...objectsIn([root])].flatMap((object) => [
    ...(object.kind === "group" ? beyondGroup(object, met) : beyondDataset(object, isOurs)),
  ]);
  return base > 0 ? ["the user block", ...parts] : parts;
}

/** Whether the attributes and lists of a file have the types that a save would give them. */
export function hasOwnTypes(root: FoundGroup): boolean {
  const isOwn = (type: Metadata): boolean => {
    const dtype = dtypeOf(type) ?? "";
    return type.type === CLASS.string
      ? type.vlen === true && type.cset !== 0
      : !type.shape || (type.littleEndian === true && ["int64", "float64", "bool", "int8"].includes(dtype));
  };
  const inTables = objectsIn([...objectsIn([root])].filter((one) => one.kind === "group" && one.members.has(TABLE)));
  return [...objectsIn([root])].every((object) => {
    if (!attributesOf(object).every(({ metadata, problem }) => !problem && isOwn(metadata))) return false;
    if (object.kind === "group") return [...object.members.values()].every(({ kind }) => kind !== "unreadable");
    const { metadata, problem } = object;
    const isArray = dtypeOf(metadata) && metadata.littleEndian;
    return !problem && metadata.shape !== null && (isArray || inTables.has(object) || isOwn(metadata));
  });
}
