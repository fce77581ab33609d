import { lineAt, type PathKey } from "hashpin/backend";

export type OnValue = (keys: readonly PathKey[], offset: number) => void;

/** The line of each place, or of its nearest parent, from a parse that reports where each value starts. */
export function findLines(
  text: string,
  places: readonly (readonly PathKey[])[],
  parse: (onValue: OnValue) => void,
): number[] {
  const nearest = places.map(() => ({ depth: -1, offset: 0 }));
  parse((keys, offset) => {
    places.forEach((place, index) => {
      const leadsThere = keys.length <= place.length && keys.every((key, depth) => key === place[depth]);
      if (leadsThere && keys.length > nearest[index].depth && offset >= 0)
        nearest[index] = { depth: keys.length, offset };
    });
  });
  return nearest.map(({ offset }) => lineAt(text, offset));
}
