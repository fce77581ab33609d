import type { BackendTraits } from "../backend/contract.js";
import type { EncodeOptions, ReadOptions } from "../backend/options.js";
import {
  DefinitionError,
  HashpinError,
  type Issue,
  inFile,
  invalid,
  isStackOverflow,
  LimitError,
  type PathKey,
  ValidationError,
} from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { type Dict, isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { classOfValue, definitionOfValue, findByName, type VersionedConstructor } from "../schema/definition.js";
import { classType } from "../schema/type-node.js";
import { FORMAT, hasEnvelope, openInstance, versionIn } from "../tree/envelope.js";
import { ENVELOPE } from "../tree/keys.js";
import type { TreeObject } from "../tree/nodes.js";
import { writeTable } from "./columns/gatherer.js";
import { readPromised, wrongClass } from "./read/instance.js";
import { type Origin, Reader } from "./read/reader.js";
import { fitStructs, structsOf } from "./read/structs.js";
import { readValue } from "./read/value.js";
import { selectionOf } from "./selection.js";
import { tieToSource } from "./source.js";
import { rememberSpellings, spellingsOfValue } from "./spellings/memory.js";
import { offerSpellings } from "./spellings/respell.js";
import { VIEWER, writeInstance } from "./write/instance.js";
import { checkNamedVersions } from "./write/named-versions.js";
import { checkReferences } from "./write/older.js";
import { Sharing } from "./write/sharing.js";
import { editsFields, toNatives, Writer } from "./write/writer.js";

/** An error as callers get it: with its file, and never a bare stack overflow. */
export function finalError(error: unknown, file: string | undefined): unknown {
  if (!isStackOverflow(error)) return inFile(error, file);
  return new LimitError(
    "the data is nested too deeply for the stack. Flatten it, or run Node with a larger --stack-size.",
    { file, cause: error },
  );
}

/** An instance as the tree that a backend with these traits is given. */
export function writeDocument(
  value: unknown,
  traits: Pick<BackendTraits, "native" | "tables" | "omitsNull"> & { readonly name?: string },
  options: EncodeOptions,
  file?: string,
): TreeObject {
  const write = (sharing: Sharing | undefined, tableFrom: number, settings = options): TreeObject => {
    const memory = traits.name === undefined ? undefined : spellingsOfValue(value as Dict);
    const spellings = memory?.spellings;
    const added =
      definitionOfValue(value)?.unknown === "keep" && spellings?.format === traits.name && spellings?.native;
    const writer = new Writer(toNatives(added ? [...(traits.native ?? []), ...added] : traits.native), settings);
    writer.sharing = sharing;
    writer.selection = selectionOf(classOfValue(value as Dict), options);
    writer.enclosed = false;
    writer.omitsNull = traits.omitsNull === true;
    writer.tableFrom = tableFrom;
    writer.writeTable = writeTable;
    // A second pass over the same values leaves users' checks to the first.
    if (sharing?.known && settings.asVersion === undefined) writer.postponedChecks = [];
    const tree = writeInstance(classOfValue(value as Dict), value as Dict, writer) as TreeObject;
    sharing?.finish(writer);
    writer.throwIssues();
    writer.spellNumbers(tree, 0);
    if (sharing?.repeated.size && !tree[ENVELOPE])
      throw invalid(
        `this ${definitionOfValue(value)?.name} has no envelope to say that its instances are shared. Save without sharedRefs.`,
      );
    if (sharing?.repeated.size) (tree[ENVELOPE] as TreeObject).format = FORMAT;
    if (sharing && settings.asVersion !== undefined) checkReferences(tree);
    if (memory?.spellings.reread && settings.asVersion === undefined)
      offerSpellings(tree, classOfValue(value as Dict), memory);
    return tree;
  };
  try {
    if (!definitionOfValue(value)) {
      throw invalid(
        `expected an instance of a versioned class, found ${show(value)}. Make one with new, or with fromPlain.`,
      );
    }
    if (options.asVersion !== undefined) checkNamedVersions(classOfValue(value as Dict), options);
    const never = Infinity;
    const tableFrom = (editsFields(options) ? undefined : traits.tables?.from(options)) ?? never;
    if (!options.sharedRefs) return write(undefined, tableFrom);
    const sharing = new Sharing();
    let tree: TreeObject;
    try {
      tree = write(sharing, tableFrom, { ...options, asVersion: undefined });
    } catch (error) {
      // Only the rows can give their paths to the instances that a column has left for later.
      if (tableFrom !== never && error instanceof HashpinError) write(new Sharing(), never);
      throw error;
    }
    // A downgrade copies its envelope, so it too must know beforehand what is shared.
    const isFinal = !sharing.needsSecondPass && options.asVersion === undefined;
    return isFinal ? tree : write(new Sharing(sharing.repeated), tableFrom);
  } catch (error) {
    throw finalError(error, file);
  }
}

export interface Loaded {
  readonly value: object;
  /** The version that the root was stored at, unless it had no envelope. */
  readonly version: number | undefined;
  /** Whether any step ran, at any depth. */
  readonly migrated: boolean;
  /** Whether the document had shared references, which a later save should keep. */
  readonly shared: boolean;
  /** Whether a fallback replaced a stored value. */
  readonly fellBack: boolean;
}

export interface DocumentOrigin extends Origin {
  locate?: ((places: readonly (readonly PathKey[])[]) => (number | undefined)[]) | undefined;
}

/** Where the reader stood when an error ended a load. */
export const placesOfErrors: WeakMap<HashpinError, readonly PathKey[]> = new WeakMap();

/** More issues than this rarely help, and each costs a search. */
const ISSUES_LOCATED = 100;

function withLines({ issues, storedPlaces }: Reader, { locate }: DocumentOrigin): Issue[] {
  const lines = locate?.(issues.slice(0, ISSUES_LOCATED).map((issue) => storedPlaces?.get(issue) ?? issue.keys)) ?? [];
  return issues.map((issue, index) => (lines[index] ? { ...issue, line: lines[index] } : issue));
}

/** The one of the classes that an object with no envelope is, by a literal field or by its version key. */
export function classByShape(
  Classes: readonly VersionedConstructor[],
  tree: unknown,
): VersionedConstructor | undefined {
  if (!isPlainObject(tree)) return undefined;
  const { best } = fitStructs(Classes.map(classType).flatMap(structsOf), tree);
  const named = new Set(best.filter(({ tags, hasVersionKey }) => tags > 0 || hasVersionKey).map(({ Class }) => Class));
  return named.size === 1 ? [...named][0] : undefined;
}

function pickClass(Classes: readonly VersionedConstructor[], tree: unknown): VersionedConstructor {
  if (Classes.length === 0) throw new DefinitionError("expected at least one class");
  if (Classes.length === 1) return Classes[0];
  const name = isPlainObject(tree) && hasEnvelope(tree) ? openInstance(tree, []).envelope.name : undefined;
  if (name === undefined) {
    const Tagged = classByShape(Classes, tree);
    if (Tagged) return Tagged;
    throw invalid(`found no ${ENVELOPE} envelope that names the class. Use load with the one class that is meant.`);
  }
  const matches = new Set(Classes.flatMap((Class) => findByName(Class, name) ?? []));
  if (matches.size > 1)
    throw new DefinitionError(`several of the classes have the stored name ${show(name)}. Pass one of them.`);
  if (matches.size === 0) throw invalid(wrongClass(Classes, name));
  return [...matches][0];
}

/** A tree as an instance of whichever of the classes it names. */
export function readDocument(
  Classes: readonly VersionedConstructor[],
  tree: unknown,
  options: ReadOptions,
  origin: DocumentOrigin = {},
): Loaded {
  try {
    const Class = pickClass(Classes, tree);
    const reader = new Reader(tree, options, origin, VIEWER);
    reader.selection = selectionOf(Class, options);
    let value: unknown;
    try {
      value = readValue(classType(Class), tree, Class[DEFINITION], reader);
      readPromised(reader);
    } catch (error) {
      if (error instanceof HashpinError) placesOfErrors.set(error, reader.keys);
      if (!(error instanceof ValidationError)) throw error;
      for (const issue of error.issues) reader.issues.push(issue);
    }
    if (reader.issues.length > 0) throw new ValidationError(withLines(reader, origin), { cause: reader.cause });
    reader.deliverWarnings();
    rememberSpellings(value as Dict, tree, reader);
    tieToSource(value as object, reader.source);
    return {
      value: value as object,
      version: reader.version ?? versionIn(tree),
      migrated: reader.migrated,
      fellBack: reader.fellBack,
      shared: Boolean(reader.references?.shared.size),
    };
  } catch (error) {
    throw finalError(error, origin.file);
  }
}
