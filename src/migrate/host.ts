import type { Dict } from "../base/objects.js";
import type { Definition, VersionedConstructor } from "../schema/definition.js";
import type { Field } from "../schema/type-node.js";

/** What steps need from the codec. Data stays as stored until a user's function has to see it. */
export interface StepHost {
  readonly path: string;
  readonly file: string | undefined;
  /** Whether `requiresUpgrade()` steps may run. */
  readonly mayRewrite: boolean;
  /** A deep copy in the form that is the same for every backend. */
  view(node: unknown): unknown;
  /** A view for a user's function, with a warning of what it may misread. `place` gives the node's path in its instance. */
  input(node: unknown, place?: () => string): unknown;
  /** A view of a step's own constant, which shares no array with it either. */
  copy(constant: unknown): unknown;
  /** Where `edited` left a part of `view(stored)` alone, gives it back the readings that the view dropped. */
  restore(stored: unknown, edited: unknown, isOtherField?: boolean): unknown;
  /** A shallow copy of a stored object or list, or undefined for anything else. `form` settles what could be either. */
  open(node: unknown, form?: "list" | "dict"): Dict | unknown[] | undefined;
  /** Takes a nested instance apart. With no class to go by, only a `__versionable__` envelope is known. */
  openInstance(
    node: Dict,
    Class: VersionedConstructor | undefined,
  ): { definition?: Definition; found?: number; data: Dict };
  /** Where the file is to be rewritten, warns of keys that a function was given, does not name and did not pass on. */
  noteErased(given: readonly unknown[], result: unknown, code: unknown): void;
  /** Validates and decodes the fields. `rest` is what they do not cover. */
  decodeFields(fields: readonly Field[], data: Dict, owner: Definition): { values: Dict; rest: Dict };
  /** Validates values, fills their defaults, and gives them as stored. */
  encodeFields(fields: readonly Field[], values: Dict, owner: Definition): Dict;
}
