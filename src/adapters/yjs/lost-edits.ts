// Yjs drops whatever is written into a row or an object that another peer has deleted, and tells nobody.
import * as Y from "yjs";
import { formatPath, type PathKey, placed } from "../../base/errors.js";
import { show } from "../../base/show.js";
import type { Warning } from "../../base/warnings.js";
import { fromPointer } from "../../tree/keys.js";
import { isSharedByDigest } from "./layout.js";

/** In the root, with a peer's id: its state vector when it last deleted a container. */
const SEEN = "__ver_seen__";

const REASON =
  "another peer removed, moved or replaced the row or object that it was in. Make the edit again if it still applies.";

function deletedItems(transaction: Y.Transaction): Y.Item[] {
  const items: Y.Item[] = [];
  Y.iterateDeletedStructs(transaction, transaction.deleteSet, (struct) => {
    if (struct instanceof Y.Item) items.push(struct);
  });
  return items;
}

/** Whether an item may be a user's edit. Defaults, steps and what they made are not. */
function isEdit({ id, parentSub, content }: Y.Item): boolean {
  return (
    !isSharedByDigest(id.client) && !(content instanceof Y.ContentDeleted) && (!parentSub || /^\d+=/.test(parentSub))
  );
}

/** Makes an edit. If that deletes a container, notes what this peer had seen, so that others can tell what it had not. */
export function writeEdit(root: Y.Map<unknown>, transaction: Y.Transaction, write: () => void): void {
  const { doc } = transaction;
  const authors = doc.store.clients.size;
  write();
  const deletes = deletedItems(transaction).some(({ content }) => content instanceof Y.ContentType);
  // A list that a step made may also win over another peer's.
  const shares = [...doc.store.clients.keys()].slice(authors).some(isSharedByDigest);
  if (deletes || shares) root.set(`${SEEN}${doc.clientID}`, Y.encodeStateVector(doc));
}

/** The keys that led to an item, up to the first list whose row is gone. Undefined outside this root. */
function keysTo(item: Y.Item, root: Y.Map<unknown>): PathKey[] | undefined {
  let keys: PathKey[] = [];
  for (let at: Y.Item | null = item; at; at = (at.parent as Y.AbstractType<unknown>)._item) {
    if (at.parentSub) keys.unshift(...fromPointer(at.parentSub.replace(/^\d+=/, "")));
    else if (at.deleted) keys = [];
    else keys.unshift((at.parent as Y.Array<unknown>).toArray().indexOf(at.content.getContent()[0]));
    if (at.parent === root) return keys;
  }
  return undefined;
}

function lost({ parentSub, content }: Y.Item, path: string): Warning {
  const [value] = content.getContent();
  const field = parentSub ? ` of ${show(parentSub.replace(/^\d+=/, ""))}` : "";
  const result = typeof value === "object" ? "" : ` to ${show(value)}`;
  return { code: "EDIT_LOST", path, message: placed(path, `an edit${field}${result} is lost, because ${REASON}`) };
}

/** The edits that this peer held, and that a received deletion took along although its author had not seen them. */
export function editsDeletedUnseen(root: Y.Map<unknown>, transaction: Y.Transaction): Warning[] {
  const notes = [...(transaction.changed.get(root as never) ?? [])].filter((key) => key?.startsWith(SEEN));
  const seen = notes.map((key) => Y.decodeStateVector(root.get(key as string) as Uint8Array));
  if (transaction.local || seen.length === 0) return [];
  const isUnseen = ({ id, length }: Y.Item): boolean =>
    seen.every((clocks) => id.clock + length > (clocks.get(id.client) ?? 0));
  return deletedItems(transaction).flatMap((item) => {
    const container = (item.parent as Y.AbstractType<unknown>)._item;
    const wasHeld = item.id.clock < (transaction.beforeState.get(item.id.client) ?? 0);
    if (!wasHeld || !container?.deleted || !isEdit(item) || !isUnseen(item)) return [];
    // A new row is one edit, with all that is in it.
    const keys = isEdit(container) && isUnseen(container) ? undefined : keysTo(item, root);
    return keys ? [lost(item, formatPath(keys))] : [];
  });
}

/** Applies an update. Warns if it has an edit for a container that is gone here. */
export function applyNoticing(doc: Y.Doc, bytes: Uint8Array, structs: readonly Y.AbstractStruct[]): Warning[] {
  const isKnown = ({ client, clock }: Y.ID): boolean => clock < Y.getState(doc.store, client);
  const isGone = (id: unknown, isParent: boolean): boolean => {
    if (!(id instanceof Y.ID) || !isKnown(id)) return false;
    const found: Y.AbstractStruct = Y.getItem(doc.store, id);
    if (!(found instanceof Y.Item)) return true;
    return isParent ? found.deleted : (found.parent as Y.AbstractType<unknown>)._item?.deleted === true;
  };
  const orphans = structs.filter(
    (item): item is Y.Item =>
      item instanceof Y.Item &&
      !isKnown(item.id) &&
      isEdit(item) &&
      (isGone(item.parent, true) || isGone(item.origin, false) || isGone(item.rightOrigin, false)),
  );
  Y.applyUpdate(doc, bytes);
  // Yjs has forgotten where the container was.
  return orphans.map((item) => lost(item, ""));
}
