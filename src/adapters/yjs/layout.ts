// How parts are laid out in Yjs; docs/yjs.md has the table. Every key of a Y.Map starts with the version of the
// instance that it was written for, so that what an old program writes is never taken for a value of a newer version.
import * as Y from "yjs";
import { BackendError } from "../../base/errors.js";
import { ENVELOPE, fromPointer, toPointer } from "../../tree/keys.js";
import { digest, type Packed, pack, sortedFields } from "./packed.js";
import type { Group, Home, Part } from "./parts.js";

export const FORMAT_KEY = "__ver_format__";
export const FORMAT = 1;

/** In place of a deleted key, which would uncover the value of an earlier version. */
export const REMOVED = ["removed"] as const;
export const isRemoved = (stored: unknown): boolean => Array.isArray(stored) && stored[0] === REMOVED[0];

/** A place in the document: the nearest Y.Map, and the path from there through computed objects. */
export interface Place {
  readonly host: Y.Map<unknown>;
  readonly version: number;
  readonly path: readonly string[];
}

/** A value that reading made up, such as a default. It holds while what it stands in for has the digest `replaces`. */
export type Fill = [replaces: string | null, value: Packed | typeof REMOVED];

export interface Slot {
  readonly version: number;
  readonly isFill: boolean;
  readonly path: readonly string[];
  readonly stored: unknown;
}

export const editKey = ({ version, path }: Place): string => `${version}=${toPointer(path)}`;
export const fillKey = ({ version, path }: Place): string => `${version}?${toPointer(path)}`;
export const stepKey = (from: number): string => `${from}>`;
export const digestOf = (part: Part | undefined): string | null => (part ? digest(pack(part)) : null);

export function below(place: Place, key: string): Place {
  return { ...place, path: [...place.path, key] };
}

/** The place of a group's fields, given the place of the group. */
export function inside(group: Group, place: Place): Place {
  return group.shared ? { host: group.shared, version: group.envelope?.version ?? place.version, path: [] } : place;
}

/** In the order in which they apply, which is the same for every peer. */
export function slotsOf(map: Y.Map<unknown>): Slot[] {
  // Keys are only ever overwritten. A provider has applied an update before one that it builds on.
  if (map.doc?.store.pendingStructs && map.size < map._map.size)
    throw new BackendError("a value is missing until an earlier update arrives. Wait for the document to sync.");
  const slots = [...map.keys()].sort().flatMap((key): Slot[] => {
    const [, version, mark, pointer] = /^(\d+)([=?])(.*)$/s.exec(key) ?? [];
    if (!mark) return [];
    return [{ version: Number(version), isFill: mark === "?", path: fromPointer(pointer), stored: map.get(key) }];
  });
  return slots.sort(
    (a, b) => a.version - b.version || Number(b.isFill) - Number(a.isFill) || a.path.length - b.path.length,
  );
}

/** What stands for a part in its parent. A shared type is still empty, because Yjs fills attached ones best. */
function standIn(part: Part): unknown {
  if (part.kind === "leaf" || part.whole) return pack(part);
  part.shared = part.kind === "list" ? new Y.Array() : new Y.Map();
  return part.shared;
}

/** Writes the contents of a part into its empty shared type. */
export function populate(part: Part, version: number): void {
  if (part.kind === "leaf" || !part.shared) return;
  if (part.kind === "list") insertParts(part.shared, 0, part.items, version);
  else {
    const { envelope, shared: host } = part;
    if (envelope) host.set(ENVELOPE, [envelope.object ?? null, envelope.version]);
    const place = { host, version: envelope?.version ?? version, path: [] };
    for (const [key, field] of sortedFields(part)) setPart(below(place, key), field);
  }
}

export function insertParts(array: Y.Array<unknown>, index: number, parts: readonly Part[], version: number): void {
  if (parts.length > 0) array.insert(index, parts.map(standIn));
  for (const part of parts) populate(part, version);
}

export function setPart(place: Place, part: Part | undefined): void {
  place.host.set(editKey(place), part ? standIn(part) : REMOVED);
  if (part) populate(part, place.version);
}

/** Whether the author of an item is a digest from `share`. Yjs gives peers ids of 32 bits. */
export const isSharedByDigest = (client: number): boolean => client >= 2 ** 32;

/**
 * Turns a computed part into shared types. Two peers that each did so under their own id would make two lists, and
 * Yjs would drop one with its edits. So the author is a digest of everything that decides the items written: peers
 * that agree write the very same items, which Yjs takes once.
 */
export function share(part: Part, { host, key, version }: Home): void {
  const doc = host.doc as Y.Doc;
  const idOf = (item: Y.Item | null | undefined): unknown => (item ? [item.id.client, item.id.clock] : null);
  const parent = idOf(host._item) ?? Y.findRootTypeKey(host);
  const own = doc.clientID;
  doc.clientID = Number.parseInt(digest([parent, key, idOf(host._map.get(key)), pack(part)]).slice(0, 13), 16);
  try {
    host.set(key, standIn(part));
    populate(part, version);
  } finally {
    doc.clientID = own;
  }
}
