import { type Dict, isPlainObject, setOwn } from "../base/objects.js";
import { show } from "../base/show.js";
import type { PatchOperation } from "../schema/steps.js";
import { fromPointer } from "../tree/keys.js";
import { sameView } from "../tree/same-view.js";
import type { StepHost } from "./host.js";

// The JSON Patch packages copy values through JSON or as plain objects, which loses NaN, bigints and lazy arrays.

type Container = Dict | unknown[];

/** The container that a pointer ends in, copied along the way, and the key there. `holder.root` is the document. */
function locate(holder: Dict, pointer: string, host: StepHost, adding: boolean): [Container, string] {
  const keys = fromPointer(`root${pointer}`);
  let parent: Container | undefined = holder;
  for (const [depth, given] of keys.entries()) {
    const last = depth === keys.length - 1;
    const key = Array.isArray(parent) && given === "-" ? String(parent.length) : given;
    const room = last && adding ? 1 : 0;
    const found = Array.isArray(parent)
      ? /^(?:0|[1-9]\d*)$/.test(key) && Number(key) < parent.length + room
      : parent && (room || Object.hasOwn(parent, key));
    if (!parent || !found) break;
    if (last) return [parent, key];
    const child = host.open((parent as Dict)[key]);
    if (child) setOwn(parent as Dict, key, child);
    parent = child;
  }
  throw new Error(`the patch needs ${show(pointer)}, which the data lacks`);
}

/** Applies a JSON Patch (RFC 6902) to stored data, which it does not change. */
export function applyPatch(patch: readonly PatchOperation[], data: Dict, host: StepHost): Dict {
  const holder: Dict = { root: data };
  const get = (pointer: string, remove: boolean): unknown => {
    const [parent, key] = locate(holder, pointer, host, false);
    const value = (parent as Dict)[key];
    if (remove && Array.isArray(parent)) parent.splice(Number(key), 1);
    else if (remove) delete (parent as Dict)[key];
    return value;
  };
  const put = (pointer: string, value: unknown, adding: boolean): void => {
    const [parent, key] = locate(holder, pointer, host, adding);
    if (adding && Array.isArray(parent)) parent.splice(Number(key), 0, value);
    else setOwn(parent as Dict, key, value);
  };
  for (const operation of patch) {
    const { op, path } = operation;
    if (op === "remove") get(path, true);
    else if (op === "add" || op === "replace") put(path, host.copy(operation.value), op === "add");
    else if ("from" in operation) {
      if (op === "move" && path.startsWith(`${operation.from}/`))
        throw new Error(`the patch moves ${show(operation.from)} into itself`);
      put(path, get(operation.from, op === "move"), true);
    } else {
      const found = host.view(get(path, false));
      if (!sameView(found, host.view(operation.value))) {
        throw new Error(`the patch expected ${show(operation.value)} at ${show(path)}, found ${show(found)}`);
      }
    }
  }
  if (!isPlainObject(holder.root)) throw new Error(`the patch left ${show(holder.root)} in place of the object`);
  return { ...holder.root };
}
