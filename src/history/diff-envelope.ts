import { spellingsOf } from "../schema/own-envelope.js";
import { type Layout, sortedJson } from "./lock.js";
import { type Change, change, verdictOf } from "./rules.js";

/** Whether one class finds the version and the fields in the files of another. */
function finds({ envelope: written, version }: Layout, { envelope: read }: Layout): boolean {
  // Every class reads `__versionable__`, and a class at version 1 reads bare fields.
  if (!written) return true;
  if (!read || read.key !== written.key || read.wrap !== written.wrap || !read.spelled !== !written.spelled)
    return false;
  return spellingsOf(written, version).every((text) => spellingsOf(read, version).includes(text));
}

/** No step can make up for this change, since steps run once the version is known. */
export function envelopeChanges(path: string, before: Layout, after: Layout): Change[] {
  if (sortedJson(before.envelope ?? null) === sortedJson(after.envelope ?? null)) return [];
  const [was, is] = [before, after].map(({ envelope }) =>
    envelope === undefined ? "hashpin's" : sortedJson(envelope),
  );
  return [
    change("envelope-changed", path, `the envelope was ${was}, is now ${is}`, [
      verdictOf(finds(before, after)),
      verdictOf(finds(after, before)),
    ]),
  ];
}
