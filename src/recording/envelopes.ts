import type { H5File } from "../../backends/hdf5/file.js";
import type { Group, List, Member } from "../../backends/hdf5/layout.js";
import { envelopeGroup } from "../../backends/hdf5/markers.js";
import { childPath, escapeKey } from "../../backends/hdf5/names.js";
import { ENVELOPE } from "../tree/keys.js";
import type { Update } from "./updates.js";

// Stand-ins for what is in the file but has not been read. NaN equals no text, so they are always written over.
const UNREAD_ATTRIBUTE: Member = { kind: "attribute", of: "str", cells: [NaN], isScalar: true };
const UNREAD_LIST: List = { kind: "list", of: "str", cells: [NaN] };

/** Keeps the envelopes of edited instances true. Their markers depend on all the fields, so they wait for a flush. */
export class Envelopes {
  /** The paths of the instances that were edited since the last flush. */
  readonly edited = new Set<string>();
  private written = new Map<string, Group>();

  constructor(private readonly file: H5File) {}

  /** Call it inside `file.run`. */
  plan(update: Update, instanceAt: (path: string) => Group): void {
    const written = new Map<string, Group>();
    for (const instance of this.edited) {
      const path = childPath(instance, ENVELOPE);
      const old = this.written.get(path) ?? this.stored(path);
      const next = envelopeGroup(instanceAt(instance), true);
      // A dataset cannot be deleted, only emptied.
      for (const [name, { kind }] of old.members)
        if (kind === "list" && !next.members.has(name)) next.members.set(name, { ...UNREAD_LIST, cells: [] });
      update.group({ path, keys: [], group: old }, next);
      written.set(path, next);
    }
    this.written = written;
    this.edited.clear();
  }

  private stored(path: string): Group {
    const { library, id } = this.file;
    const members = new Map<string, Member>();
    for (const name of library.get_attribute_names(id, path)) members.set(name, UNREAD_ATTRIBUTE);
    for (const name of library.get_names(id, path, false)) members.set(name, UNREAD_LIST);
    return { kind: "group", isList: false, members, naming: escapeKey };
  }
}
