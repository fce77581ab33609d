import { processWide } from "../base/copies.js";
import { placed } from "../base/errors.js";
import { isObject } from "../base/objects.js";
import { didYouMean, show } from "../base/show.js";
import { deliver, type Warning } from "../base/warnings.js";
import type { Backend } from "./contract.js";
import type { LoadOptions, SaveOptions } from "./file-options.js";
import { isUsersBackend } from "./registry.js";

/** One set for both directions, since a program may pass one object to `save` and to `load`. */
const COMMON: Record<keyof (LoadOptions & SaveOptions), true> = {
  assumeVersion: true,
  asVersion: true,
  backend: true,
  commentDefaults: true,
  compression: true,
  context: true,
  encoding: true,
  externalLinks: true,
  indent: true,
  limits: true,
  metadataOnly: true,
  omit: true,
  only: true,
  onWarning: true,
  preload: true,
  sharedRefs: true,
  tables: true,
  upgradeInPlace: true,
  writeAliases: true,
};

/** The common names, and those that `Options` adds to them. The compiler keeps the list whole. */
export function optionNames<Options>(
  own: Record<Exclude<keyof Options, keyof typeof COMMON>, true>,
): ReadonlySet<string> {
  return new Set(Object.keys({ ...COMMON, ...own }));
}

const COMMON_NAMES = /* @__PURE__ */ optionNames({});
const MOST_REMEMBERED = 1000;

export interface Listening {
  readonly onWarning?: ((warning: Warning) => void) | undefined;
}

interface Call {
  readonly names?: ReadonlySet<string>;
  readonly backend?: Backend | string | undefined;
  readonly file?: string | undefined;
}

/** Options of other calls, by which a caller of `save` would expect the old file to be kept or the new one private. */
const NOT_FOR_SAVE = ["append", "backup", "mode", "overwrite"];

/** What to say of a key that is no option. Nothing if it is far from all, since the object may serve other code too. */
function adviceOn(key: string, call: string, names: readonly string[]): string {
  if (call === "save" && NOT_FOR_SAVE.includes(key)) return " Remove it.";
  const begun = names.find(
    (name) => (key.length > 3 && name.startsWith(key)) || (name.length > 4 && key.startsWith(name)),
  );
  return didYouMean(key, names) || (begun ? didYouMean(begun, [begun]) : "");
}

const judged = processWide("judgedOptions", () => new Set<string>());

/** Warns, once a process, of each option that seems misspelt. Only the calls that users make should ask. */
export function checkOptions(name: string, options: Listening, call?: Call): void {
  if (!isObject(options)) return;
  const names = call?.names ?? COMMON_NAMES;
  for (const key in options) {
    if (names.has(key) || options[key as keyof Listening] === undefined) continue;
    const subject = `${name} ${key}`;
    // A user's backend gets the options too, and may have some of its own.
    if (judged.has(subject) || judged.size >= MOST_REMEMBERED || isUsersBackend(call?.backend, call?.file)) continue;
    judged.add(subject);
    const advice = adviceOn(key, name, [...names]);
    const message = placed(`${name} has no option ${show(key)}, so it is ignored.${advice}`);
    if (advice) deliver({ code: "UNKNOWN_OPTION", message, path: "" }, options);
  }
}
