import { formatPath, type Issue, type PathKey, ValidationError } from "../base/errors.js";

/** The place reached in a value, and the issues met so far. */
export class Walk {
  readonly keys: PathKey[] = [];
  readonly issues: Issue[] = [];
  /** If set, users' checks are listed here and not run, because the same values are walked twice. */
  postponedChecks: (() => void)[] | undefined;

  /** Set by `only` and `omit`. */
  selection: ((keys: readonly PathKey[], key: string) => boolean) | undefined;

  /** Whether a field or dict entry of the value at hand is left out by `only` or `omit`. */
  skips(key: string): boolean {
    return this.selection !== undefined && !this.selection(this.keys, key);
  }

  get path(): string {
    return formatPath(this.keys);
  }

  /** Records an issue here, or at the keys below. Returns undefined, the stand-in for a value that failed. */
  fail(message: string, ...below: PathKey[]): undefined {
    const keys = [...this.keys, ...below];
    this.issues.push({ path: formatPath(keys), keys, message });
    return undefined;
  }

  throwIssues(): void {
    if (this.issues.length > 0) throw new ValidationError(this.issues);
  }
}
