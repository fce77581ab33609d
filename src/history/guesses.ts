import { distance } from "fastest-levenshtein";
import { type FieldPath, isWildcard, samePath, startsWith, withoutMarks } from "../migrate/field-path.js";
import { type Owned, partsIn } from "./layout-paths.js";

/** An object or an instance whose fields are compared. */
export interface Level {
  readonly path: FieldPath;
  /** The innermost object around it, itself included, that old files may lack. Where they have that, they have this. */
  readonly anchor: FieldPath;
  /** It is inside a nested class, whose own steps answer for it. */
  readonly foreign: boolean;
  /** The field that it is inside, if that too is on one side only. */
  readonly within?: Loose | undefined;
}

/** A field that only one of two versions has. */
export interface Loose extends Owned {
  readonly name: string;
  readonly level: Level;
}

export interface Pairing {
  readonly from: Loose;
  readonly to: Loose;
  readonly guess: string;
}

export interface Judge {
  /** Whether the new type takes the old values. */
  fits(from: Loose, to: Loose): boolean;
  same(from: Loose, to: Loose): boolean;
}

export type Clue = readonly [guess: string, matches: (from: Loose, to: Loose) => boolean];

function areAlike({ name: left }: Loose, { name: right }: Loose): boolean {
  const [short, long] = [left.toLowerCase(), right.toLowerCase()].sort((one, other) => one.length - other.length);
  return (
    (short.length > 2 && long.includes(short)) ||
    (short.length > 3 && distance(short, long) <= Math.max(2, short.length / 2))
  );
}

/** The names of the fields of an object, or of the objects in a list or dict, each with the way there. */
function innerNames(owned: Owned): string[] {
  return partsIn(owned).flatMap((part) =>
    typeof part.segment === "string" ? `.${part.segment}` : innerNames(part).map((name) => String(part.segment) + name),
  );
}

function shareFields(from: Loose, to: Loose): boolean {
  const [old, now] = [from, to].map(innerNames);
  return old.length > 0 && old.filter((name) => now.includes(name)).length * 2 >= Math.max(old.length, now.length);
}

/** The list item or dict value that a path is in. */
function scopeOf({ path }: Level): FieldPath {
  return withoutMarks(path.slice(0, path.findLastIndex(isWildcard) + 1));
}

export const areNeighbours = (from: Loose, to: Loose): boolean => from.level === to.level && !from.level.foreign;

/** Whether one `rename` takes each value to a place that is sure to be there. */
export function canMove(from: Loose, to: Loose): boolean {
  if (
    from.level === to.level ||
    !startsWith(from.level.path, to.level.anchor) ||
    !samePath(scopeOf(from.level), scopeOf(to.level))
  )
    return false;
  const [source, target] = [from, to].map(({ level, name }) => withoutMarks([...level.path, name]));
  return !(from.level.foreign && to.level.foreign && source[0] === target[0]) && !startsWith(target, source);
}

/** The reasons to take a dropped field for an added one, the best first. */
export function cluesOf({ fits, same }: Judge): Clue[] {
  const renamed = (guess: string, matches: Clue[1]): Clue => [guess, (a, b) => areNeighbours(a, b) && matches(a, b)];
  const moved = (guess: string, matches: Clue[1]): Clue => [guess, (a, b) => canMove(a, b) && matches(a, b)];
  const holdsFields = (one: Loose): boolean => innerNames(one).length > 0;
  const isOwn = (a: Loose, b: Loose): boolean => !a.level.foreign && !b.level.foreign;
  const fieldName = ({ name, type }: Loose): string => type.field ?? name;
  return [
    renamed("only its stored key has changed", (a, b) => fieldName(a) === fieldName(b)),
    renamed("their names and types are alike", (a, b) => areAlike(a, b) && fits(a, b)),
    renamed("they have the same type", (a, b) => holdsFields(a) && same(a, b)),
    renamed("they have the same fields", shareFields),
    moved("it has moved, with its name and type", (a, b) => a.name === b.name && fits(a, b)),
    renamed("they have the same type", same),
    renamed("the new type takes the old values", fits),
    renamed("their names are alike", areAlike),
    moved("it has moved, with its name", (a, b) => a.name === b.name),
    moved("it has moved, and their names and types are alike", (a, b) => isOwn(a, b) && areAlike(a, b) && fits(a, b)),
  ];
}

/** The best pair of a dropped and an added field in which each is the other's only candidate. */
export function bestPairing(
  dropped: readonly Loose[],
  added: readonly Loose[],
  clues: readonly Clue[],
): Pairing | undefined {
  for (const [guess, matches] of clues) {
    for (const from of dropped) {
      const [to, ...others] = added.filter((one) => matches(from, one));
      if (to && others.length === 0 && !dropped.some((one) => one !== from && matches(one, to)))
        return { from, to, guess };
    }
  }
  return undefined;
}
