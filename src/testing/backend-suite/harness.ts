import { deepStrictEqual } from "node:assert";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Backend } from "../../backend/contract.js";
import type { EncodeOptions } from "../../backend/options.js";
import { HashpinError } from "../../base/errors.js";
import type { Dict } from "../../base/objects.js";
import { decode, encode } from "../../codec/bytes.js";
import { type ClassOptions, Versioned } from "../../codec/versioned.js";
import { load } from "../../io/load.js";
import { save } from "../../io/save.js";
import type { Untyped } from "../../schema/steps.js";
import type { ClassOf, Fields, FieldType } from "../../schema/type.js";

export type Cases = Dict<(harness: Harness) => Promise<void>>;
export type AnyClass = ClassOf<Untyped> & (new (fields: Dict) => Untyped);

export function subject(fields: Fields, options: Partial<ClassOptions> = {}): AnyClass {
  return Versioned({ name: "Subject", version: 1, fields, ...options }) as AnyClass;
}

/** Takes values through the backend under test. */
export class Harness {
  constructor(readonly backend: Backend) {}

  /** Calls `check` with what loads as `Class`, once from bytes and once from a file. */
  async through(
    value: object,
    Class: AnyClass,
    check: (loaded: Untyped) => void,
    options: EncodeOptions = {},
  ): Promise<void> {
    const { backend } = this;
    const quiet = { backend, onWarning: (): void => {} };
    const folder = await mkdtemp(join(tmpdir(), "hashpin-suite-"));
    try {
      const file = join(folder, `subject${backend.extensions[0] ?? ""}`);
      await save(value, file, { ...options, backend });
      check(await load(Class, file, quiet));
      check(decode(Class, encode(value, backend, options), backend, quiet));
    } finally {
      await rm(folder, { recursive: true, force: true });
    }
  }

  /** Each value must come back exactly, as a field and as an element of a list. */
  async keeps(type: FieldType, values: readonly unknown[], listType?: FieldType): Promise<void> {
    const fields = Object.fromEntries(values.map((_, index) => [`f${index}`, type]));
    const Class = subject(listType ? { ...fields, all: listType } : fields);
    const given = Object.fromEntries(values.map((value, index) => [`f${index}`, value]));
    const value = new Class(listType ? { ...given, all: values } : given);
    await this.through(value, Class, (loaded) => deepStrictEqual(loaded, value));
  }

  /** For what a format may be unable to hold: the value comes back exactly, or the save fails and names a place. */
  async keepsOrRefuses(type: FieldType, value: unknown): Promise<void> {
    try {
      encode(new (subject({ f0: type }))({ f0: value }), this.backend);
    } catch (error) {
      if (error instanceof HashpinError && error.path) return;
      throw error;
    }
    await this.keeps(type, [value]);
  }
}
