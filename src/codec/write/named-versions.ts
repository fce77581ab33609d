import type { WriteOptions } from "../../backend/options.js";
import { placed } from "../../base/errors.js";
import { DEFINITION } from "../../base/marks.js";
import { isObject } from "../../base/objects.js";
import { didYouMean, show } from "../../base/show.js";
import { deliver } from "../../base/warnings.js";
import { type Definition, familyOf, type VersionedConstructor } from "../../schema/definition.js";
import { partsOf, type TypeNode } from "../../schema/type-node.js";

/** The class, and all that its values can hold. */
function classesHeld(Root: VersionedConstructor): VersionedConstructor[] {
  const classes = new Set([Root]);
  const types = new Set<TypeNode>();
  const visit = (type: TypeNode): void => {
    if (types.has(type)) return;
    types.add(type);
    if (type.spec.kind === "class") for (const Class of familyOf(type.spec.resolve())) classes.add(Class);
    else partsOf(type).forEach(visit);
  };
  for (const Class of classes) for (const { type } of Class[DEFINITION].fields) visit(type);
  return [...classes];
}

const checked = new WeakMap<Definition, Set<string>>();

/**
 * Warns once of a name in `asVersion` that seems meant for a class that it misses. One object may list all the classes
 * of a release, so a name that this value has no use for is not yet a mistake.
 */
export function checkNamedVersions(Root: VersionedConstructor, options: WriteOptions): void {
  const { asVersion } = options;
  if (!isObject(asVersion)) return;
  const root = Root[DEFINITION];
  const given = Object.keys(asVersion);
  const done = checked.get(root) ?? new Set();
  if (given.every((name) => done.has(name))) return;
  checked.set(root, new Set([...done, ...given]));
  const held = classesHeld(Root);
  const names = held.map((Class) => Class[DEFINITION].name);
  const unnamed = held.filter((Class) => !given.includes(Class[DEFINITION].name));
  for (const name of given.filter((one) => !done.has(one) && !names.includes(one))) {
    const meant = unnamed.find((Class) => Class.name === name || Class[DEFINITION].oldNames.includes(name));
    const hint = meant
      ? ` Use the stored name, ${show(meant[DEFINITION].name)}.`
      : didYouMean(
          name,
          unnamed.map((Class) => Class[DEFINITION].name),
        );
    if (!hint && unnamed.length < held.length) continue;
    const message = `asVersion: ${root.name} neither is nor holds a class named ${show(name)}, so that version is ignored.${hint}`;
    deliver({ code: "UNKNOWN_OPTION", message: placed(message), path: "" }, options);
  }
}
