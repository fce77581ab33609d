import { checkOptions, optionNames } from "../backend/option-names.js";
import type { ReadOptions } from "../backend/options.js";
import { invalid, VersionError } from "../base/errors.js";
import { DEFINITION } from "../base/marks.js";
import { type Dict, isPlainObject } from "../base/objects.js";
import { show } from "../base/show.js";
import { checkVersion, migrateForward } from "../migrate/chain.js";
import { pinOf } from "../schema/canonical.js";
import { type Definition, definitionOfValue, requireClass } from "../schema/definition.js";
import type { Untyped } from "../schema/steps.js";
import type { ClassOf } from "../schema/type.js";
import { FORMAT } from "../tree/envelope.js";
import { ENVELOPE } from "../tree/keys.js";
import type { TreeObject } from "../tree/nodes.js";
import { finalError } from "./document.js";
import { toPlain } from "./plain.js";
import { openAs } from "./read/instance.js";
import { Reader } from "./read/reader.js";
import { ReaderHost } from "./read/step-host.js";
import { VIEWER } from "./write/instance.js";
import { withVersionKey } from "./write/shape.js";
import { writeUntyped } from "./write/untyped.js";
import { toNatives, Writer } from "./write/writer.js";

/** Options of `migratePlain`. */
export interface MigratePlainOptions extends Pick<ReadOptions, "assumeVersion" | "limits" | "onWarning"> {
  /** The version to stop at. Default: that of the class. */
  readonly to?: number;
}

const OPTION_NAMES = /* @__PURE__ */ optionNames<MigratePlainOptions>({ to: true });

/** The pin of a version, where the class can tell it. */
function pinAt({ version, hash, steps, downgrades }: Definition, wanted: number): string | undefined {
  if (wanted === version) return hash;
  const next = steps.get(wanted)?.[0];
  return next?.op === "typed" ? pinOf(next.from) : downgrades.find((one) => one.to === wanted && one.hash)?.hash;
}

/**
 * Runs a class's own steps on plain data, which it does not change, up to a chosen version. Gives plain data with that
 * version's envelope. Nothing is validated, no default is filled in, and nested instances stay at their versions.
 *
 * @example
 * const forOlderPeers = migratePlain(Scan, message, { to: 2 });
 */
export function migratePlain(
  Class: ClassOf<object>,
  data: unknown,
  options: MigratePlainOptions = {},
): Record<string, Untyped> {
  checkOptions("migratePlain", options, { names: OPTION_NAMES });
  try {
    const reader = new Reader(data, options, {}, VIEWER);
    const found = isPlainObject(data) ? openAs(requireClass(Class), data, reader) : undefined;
    reader.throwIssues();
    if (!found || !isPlainObject(found.opened.data)) throw invalid(`expected a stored object, found ${show(data)}`);
    const definition = found.Class[DEFINITION];
    const { envelope, data: stored, beside = {} } = found.opened;
    const { to = definition.version } = options;
    checkVersion(definition, envelope.version, { path: "" });
    if (!Number.isSafeInteger(to) || to < envelope.version || to > definition.version) {
      throw new VersionError(
        `to: expected a version of ${definition.name} from the stored ${envelope.version} up to ${definition.version}, found ${show(to)}. To go back, load it and write it with asVersion.`,
      );
    }
    const host = new ReaderHost(reader);
    const fields =
      to === envelope.version ? stored : migrateForward(definition, envelope.version, { ...stored }, host, to);
    reader.deliverWarnings();
    if (definitionOfValue(fields)) {
      if (to === definition.version) return toPlain(fields);
      throw new VersionError(
        `${definition.name}: a step returns an instance, which is current, so it cannot stop at version ${to}.`,
      );
    }
    const writer = new Writer(toNatives(["loneSurrogate"]), { limits: options.limits });
    const write = (part: Dict): TreeObject => writeUntyped(host.view(part), writer) as TreeObject;
    const parts = { object: definition.name, version: to, hash: pinAt(definition, to), id: envelope.id };
    const own = Object.fromEntries(Object.entries(parts).filter(([, part]) => part !== undefined));
    let written: TreeObject;
    if (definition.envelope) written = withVersionKey(definition, to, write(fields), write(beside), undefined, writer);
    else if (definition.envelope === false) written = write(fields);
    else written = write({ [ENVELOPE]: own, ...fields });
    if (reader.mayShare) Object.assign(written[ENVELOPE] ?? {}, { format: FORMAT });
    writer.throwIssues();
    return written;
  } catch (error) {
    throw finalError(error, undefined);
  }
}
