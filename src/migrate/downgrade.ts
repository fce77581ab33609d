import { VersionError } from "../base/errors.js";
import type { Dict } from "../base/objects.js";
import { show } from "../base/show.js";
import { pinOf } from "../schema/canonical.js";
import type { Definition, Downgrade } from "../schema/definition.js";
import { runStep } from "./chain.js";
import type { StepHost } from "./host.js";
import { Draft } from "./operations.js";

/** The fewest declared steps down to a version. Among equals, those declared first win. */
function shortestPath({ name, version, downgrades }: Definition, target: number, path: string): readonly Downgrade[] {
  const routes = new Map<number, readonly Downgrade[]>([[version, []]]);
  for (const [reached, route] of routes) {
    for (const next of downgrades)
      if (next.from === reached && !routes.has(next.to)) routes.set(next.to, [...route, next]);
  }
  const route = routes.get(target);
  if (route) return route;
  throw new VersionError(
    `${name}: no downgrades lead from version ${version} to ${show(target)}. It can be written as ${[...routes.keys()].join(", ")}; declare a step for any other.`,
    { path },
  );
}

/** Takes written fields down to an older version, and gives the envelope that they then need. */
export function migrateBack(
  definition: Definition,
  target: number,
  data: Dict,
  host: StepHost,
  context: unknown,
): { envelope: Dict; data: Dict } {
  const route = shortestPath(definition, target, host.path);
  const draft = new Draft(data, definition, host, context);
  for (const { from, to, step } of route) runStep(draft, step, { name: definition.name, from, to }, host);
  if (draft.picked)
    throw new VersionError(`${definition.name}: a downgrade returned an instance. Return the older fields.`, {
      path: host.path,
    });
  const last = route[route.length - 1];
  const [down, up] = [last.step.at(-1), definition.steps.get(target)?.[0]];
  const fields = down?.op === "typed" ? down.to : up?.op === "typed" ? up.from : undefined;
  const hash = last.hash ?? (fields && pinOf(fields));
  const object = route.findLast(({ name }) => name)?.name ?? definition.name;
  return { envelope: { object, version: target, ...(hash && { hash }) }, data: draft.data };
}
