/** Something that did not stop a load but that its caller should know. */
export interface Warning {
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
  readonly path: string;
  readonly file?: string;
}

export function deliver(warning: Warning, { onWarning }: { onWarning?: (warning: Warning) => void }): void {
  if (onWarning) onWarning(warning);
  else console.warn(`hashpin: ${warning.message}`);
}
