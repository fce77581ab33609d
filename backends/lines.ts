import { BackendError, lineAt, type PathKey } from "hashpin/backend";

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

/** A parser's complaint, with the cause that nobody can see if the line or the one before it has one. */
export function syntaxError(text: string, line: number, column: number, reason: string, cause: unknown): BackendError {
  const near = text.split(/\r\n?|\n/, line).slice(-2);
  const index = near.findLastIndex((row) => /[\u00a0\u200b\u202f]/.test(row));
  const hint =
    index < 0
      ? ""
      : `. Line ${line - near.length + 1 + index} has a no-break or zero-width space, as text copied from a web page does; type it again.`;
  return new BackendError(`line ${line}, column ${column}: ${reason}${hint}`, { cause });
}
