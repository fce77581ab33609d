/** Something that did not stop a call but that its caller should know. */
export interface Warning {
  /**
   * Stable across releases, unlike the message.
   *
   * - `UNKNOWN_FIELD`: the file has a key that is no field. It is kept and written back.
   * - `FIELD_ERASED`: a file that is to be rewritten will lack a key, because of a step or `unknown: "ignore"`.
   * - `FALLBACK_USED`: a stored value was not valid, and its field's `fallback` took its place.
   * - `NO_ENVELOPE`: a nested object states no version, so it is read as the current one.
   * - `VERSION_IGNORED`: `assumeVersion` overruled the version that the file seems to have.
   * - `TAG_IGNORED`: an object does not fit the member of a union that its tag names, and is read as plain data.
   * - `NOT_REWRITTEN`: a file was migrated in memory, but was left as it was on disk.
   * - `LEFT_OUT`: a value from HDF5 was saved in a format that has no place for a part of that file.
   * - `RECORD_SKIPPED`: a stream passed over a bad record.
   * - `UNKNOWN_OPTION`: an option seems misspelt, and is ignored.
   * - `COMMENTS_LOST`: a rewritten file lacks comments that it had.
   * - `AMBIGUOUS_VALUE`: a stored value has two meanings, such as YAML's unquoted `no` in an untyped step.
   * - `EDIT_LOST`: in a live document, another peer's change has hidden an edit.
   * - `EDIT_NOT_MIGRATED`: in a live document, a step failed on an older peer's edit.
   */
  readonly code:
    | "UNKNOWN_FIELD"
    | "FIELD_ERASED"
    | "FALLBACK_USED"
    | "NO_ENVELOPE"
    | "VERSION_IGNORED"
    | "TAG_IGNORED"
    | "NOT_REWRITTEN"
    | "LEFT_OUT"
    | "RECORD_SKIPPED"
    | "UNKNOWN_OPTION"
    | "COMMENTS_LOST"
    | "AMBIGUOUS_VALUE"
    | "EDIT_LOST"
    | "EDIT_NOT_MIGRATED";
  /** The whole text, file and path included. */
  readonly message: string;
  /** The place in the value. Empty for the root. */
  readonly path: string;
  /** The file that it is about, if any. */
  readonly file?: string;
}

export function deliver(warning: Warning, { onWarning }: { onWarning?: (warning: Warning) => void }): void {
  if (onWarning) onWarning(warning);
  else console.warn(`hashpin: ${warning.message}`);
}
