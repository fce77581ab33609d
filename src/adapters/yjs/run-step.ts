import { MigrationError, type PathKey } from "../../base/errors.js";
import { type Dict, getOwn, isObject, isPlainObject, mapValues, setOwn } from "../../base/objects.js";
import { Reader } from "../../codec/read/reader.js";
import { ReaderHost } from "../../codec/read/step-host.js";
import { VIEWER } from "../../codec/write/instance.js";
import { runStep } from "../../migrate/chain.js";
import { Draft } from "../../migrate/operations.js";
import type { Definition } from "../../schema/definition.js";
import { typesWithin } from "../../schema/lazy.js";
import type { Step } from "../../schema/steps.js";
import { storedForm } from "./describe.js";
import { fromView, type Group, isPlainGroup, type Origins, toView } from "./parts.js";

/** Follows each container through the copies that a step makes, so that one that moves is still the same. */
class TracingHost extends ReaderHost {
  constructor(
    keys: readonly PathKey[],
    private readonly origins: Origins,
  ) {
    const reader = new Reader(undefined, {}, { mayRewrite: true, isOurs: true }, VIEWER);
    reader.keys.push(...keys);
    super(reader);
  }

  override view(node: unknown): unknown {
    return this.trace(node, super.view(node));
  }

  override open(node: unknown, form?: "list" | "dict"): Dict | unknown[] | undefined {
    const copy = this.trace(node, super.open(node, form));
    const origin = this.origins.get(copy);
    // A list or instance that a path enters counts as changed, since what an old peer adds to it needs the step too.
    if (form && origin && !isPlainGroup(origin)) this.origins.set(copy, { ...origin });
    return copy;
  }

  private trace<Copy>(node: unknown, copy: Copy): Copy {
    const origin = this.origins.get(node);
    if (origin) this.origins.set(copy, origin);
    if (node !== copy && isPlainObject(node) && isPlainObject(copy))
      for (const key of Object.keys(copy)) this.trace(getOwn(node, key), copy[key]);
    return copy;
  }
}

/** A step may give the value of a custom type itself, and not its stored form. */
function encodeCustomValues(view: unknown, definition: Definition): unknown {
  const types = typesWithin(definition.fields.map(({ type }) => type));
  const visit = (node: unknown): unknown => {
    if (!isObject(node)) return node;
    if (Array.isArray(node) || isPlainObject(node)) {
      // In place, because containers are traced by their identity.
      return Object.defineProperties(
        node,
        mapValues(node as Dict, (part) => ({ value: visit(part) })),
      );
    }
    const type = types.find(({ spec }) => spec.kind === "custom" && spec.codec.is(node));
    return type ? storedForm(type, node, definition) : node;
  };
  return visit(view);
}

/** An alias is a rename too, and an old peer may still be editing the field under it. */
function renameAliases(data: Dict, { fields }: Definition): void {
  for (const { key, type } of fields) {
    const alias = type.modifiers.aliases?.find((other) => Object.hasOwn(data, other));
    if (alias === undefined || Object.hasOwn(data, key)) continue;
    setOwn(data, key, data[alias]);
    delete data[alias];
  }
}

/** The fields that the step from a version makes of these. The parts' sources are in `origins`, unless they are new. */
export function stepResult(
  definition: Definition,
  from: number,
  input: Group,
  keys: readonly PathKey[],
  origins: Origins,
): Group {
  const host = new TracingHost(keys, origins);
  const draft = new Draft(toView({ kind: "group", fields: input.fields }, origins) as Dict, definition, host);
  runStep(draft, definition.steps.get(from) as Step, { name: definition.name, from, to: from + 1 }, host);
  if (draft.picked) {
    const message = `${definition.name}: the step from version ${from} returns an instance, which a shared document cannot take. Load the data with fromPlain, and create a new document of it.`;
    throw new MigrationError(message, from, { path: host.path });
  }
  const data = { ...draft.data };
  if (from + 1 === definition.version) renameAliases(data, definition);
  return fromView(encodeCustomValues(host.view(data), definition)) as Group;
}
