import type { NDArray } from "../../array/ndarray.js";
import type { ReadOptions } from "../../backend/options.js";
import { HashpinError, type Issue, invalid, messageOf, type PathKey, placed } from "../../base/errors.js";
import type { Dict } from "../../base/objects.js";
import { rememberedSource, type Source } from "../../base/sources.js";
import type { Warning } from "../../base/warnings.js";
import { deliver } from "../../base/warnings.js";
import { checkConstraints } from "../../schema/constraints.js";
import type { Definition } from "../../schema/definition.js";
import type { Field, TypeNode } from "../../schema/type-node.js";
import { Walk } from "../../schema/walk.js";
import { arrayFromJson } from "../../tree/array-json.js";
import { ENVELOPE } from "../../tree/keys.js";
import { type Limits, pastLimit, resolveLimits, tooDeep } from "../../tree/limits.js";
import type { References } from "./references.js";

/** Where a tree came from. */
export interface Origin {
  readonly file?: string | undefined;
  readonly omitsNull?: boolean | undefined;
  readonly mayRewrite?: boolean | undefined;
  /** What is read will be written over its source, whether or not a step runs. */
  readonly isReplaced?: boolean | undefined;
  /** In a downgrade: the data is as it was written for a backend, not as one reads it. */
  readonly isWritten?: boolean;
  /** For a part of a document: whether an envelope of ours is around it. */
  readonly isOurs?: boolean;
}

/** Gives what a step made in the form that later steps see, which takes the writer. */
export interface Viewer {
  instance(value: Dict, limits: Limits): Dict;
  fields(fields: readonly Field[], values: Dict, owner: Definition, limits: Limits): Dict;
}

/** The state of one load. */
export class Reader extends Walk {
  readonly limits: Limits;
  /** Whether any step ran. */
  migrated = false;
  /** Whether the root had no envelope, so that a nested class's `unversioned` applies too. */
  unversioned = false;
  /** The stored version of a root whose class has a version key. */
  version: number | undefined;
  /** Whether any view has dropped a reading, so that `restore` has work to do. */
  viewDropped = false;
  references: References | undefined;
  readonly source: Source | undefined;
  /** The `Deferred` nodes that a view leaves as they are. */
  spares: "all" | "unreadable" | undefined;
  /** The first exception behind an issue. */
  cause: unknown;
  /** Where an issue is in the file, when a rename or an alias makes that differ from its path. */
  storedPlaces: Map<Issue, PathKey[]> | undefined;
  warnings: Map<string, Warning> | undefined;
  /** In a file that may be rewritten, the first place of each key that `unknown: "ignore"` passed over. */
  ignored: Map<string, string> | undefined;
  /** What compressed arrays have expanded to so far. */
  arrayBytes = 0;

  constructor(
    readonly root: unknown,
    readonly options: ReadOptions,
    readonly origin: Origin,
    readonly viewer: Viewer,
  ) {
    super();
    this.limits = resolveLimits(options.limits);
    this.source = rememberedSource(root);
  }

  /** Whether a program wrote the document through hashpin: only a person or another tool leaves out the pin. */
  get isOurs(): boolean {
    return this.origin.isOurs ?? (this.root as Dict<Dict | undefined> | null)?.[ENVELOPE]?.hash !== undefined;
  }

  /** Whether the document can hold references. */
  get mayShare(): boolean {
    return (this.root as Dict<Dict | undefined> | null)?.[ENVELOPE]?.format !== undefined;
  }

  /** Whether a file will be written anew from what steps make of it. */
  get rewrites(): boolean {
    return this.origin.isReplaced === true || (this.origin.mayRewrite === true && this.origin.file !== undefined);
  }

  get fellBack(): boolean {
    return this.warnings !== undefined && [...this.warnings.values()].some(({ code }) => code === "FALLBACK_USED");
  }

  sparing<T>(spares: Reader["spares"], task: () => T): T {
    const before = this.spares;
    this.spares = spares;
    try {
      return task();
    } finally {
      this.spares = before;
    }
  }

  checkDepth(): void {
    if (this.keys.length >= this.limits.depth) throw tooDeep(this.limits, this.keys);
  }

  /** Applies a type's constraints to a value that was read with no issue after the first `before`. */
  constrain(type: TypeNode, value: unknown, before: number): void {
    if (this.issues.length === before && !this.references?.isUnfinished(value)) checkConstraints(type, value, this);
  }

  /** Warns once a load for each subject, so that a list of a million does not give a million warnings. */
  warn(code: Warning["code"], subject: string, message: () => string): void {
    this.warnings ??= new Map();
    if (this.warnings.has(code + subject)) return;
    const { path } = this;
    const { file } = this.origin;
    this.warnings.set(code + subject, { code, message: placed(file, path, message()), path, ...(file && { file }) });
  }

  /** Runs `read`. If it fails, forgets its warnings and returns its issues rather than recording them. */
  attempt<T>(read: () => T): { value: T; issues: Issue[] } {
    const [issuesBefore, warningsBefore] = [this.issues.length, this.warnings?.size ?? 0];
    const value = read();
    const issues = this.issues.splice(issuesBefore);
    if (issues.length > 0 && this.warnings && this.warnings.size > warningsBefore) {
      this.warnings = new Map([...this.warnings].slice(0, warningsBefore));
    }
    return { value, issues };
  }

  deliverWarnings(): void {
    if (this.ignored && (this.migrated || this.origin.isReplaced)) {
      const listed = [...this.ignored.values()].slice(0, 5).join(", ") + (this.ignored.size > 5 ? " and more" : "");
      const message = `the rewritten file will lack ${listed}, because of unknown: "ignore". To keep such keys, use "keep".`;
      this.warn("FIELD_ERASED", "", () => message);
    }
    for (const warning of this.warnings?.values() ?? []) deliver(warning, this.options);
  }

  /** Decodes an array's JSON form, within the limit on decompressed bytes. */
  decodeArray(node: Dict): NDArray {
    try {
      return arrayFromJson(node, (bytes) => {
        this.arrayBytes += bytes;
        if (this.arrayBytes <= this.limits.arrayBytes) return;
        throw pastLimit("arrayBytes", this.limits, `arrays expand to ${this.arrayBytes} bytes`, this.keys);
      });
    } catch (error) {
      if (error instanceof HashpinError) throw error;
      throw invalid(`the stored array cannot be read: ${messageOf(error)}`, this.keys);
    }
  }
}
