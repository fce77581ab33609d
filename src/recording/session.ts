import { fstatSync } from "node:fs";
import { Document } from "../../backends/hdf5/document.js";
import { H5File } from "../../backends/hdf5/file.js";
import type { Group, Member } from "../../backends/hdf5/layout.js";
import { onDisk } from "../../backends/hdf5/node/disk.js";
import { DiskStorage } from "../../backends/hdf5/node/disk-storage.js";
import { JournaledStorage } from "../../backends/hdf5/node/journal.js";
import { runtime } from "../../backends/hdf5/node/runtime.js";
import { markClosed } from "../../backends/hdf5/superblock.js";
import { MemberWriter, type WriteSettings } from "../../backends/hdf5/write.js";
import { BackendError, messageOf } from "../base/errors.js";
import { fileError } from "../base/file-errors.js";
import { resolveLimits } from "../tree/limits.js";
import { Envelopes } from "./envelopes.js";
import type { SessionOptions } from "./options.js";
import { Update } from "./updates.js";

/** Changed pages wait in memory for a flush. Past this many bytes, one is made early. */
const MOST_HELD_BYTES = 2 ** 25;
const LONGEST_TIMER = 2 ** 31 - 1;

export interface SessionSetup {
  /** The path as the caller gave it, and the file that it leads to. */
  readonly name: string;
  readonly target: string;
  /** What the file holds. Edits keep it up to date. */
  readonly root: Group;
  readonly settings: WriteSettings;
  /** Set if the file holds more than hashpin would write. */
  readonly adopted?: { readonly isForeign: boolean };
  readonly options: SessionOptions;
}

/** The open file of a recording. */
export class Session {
  readonly file: H5File;
  readonly envelopes: Envelopes;
  /** Writes that wait for more of their kind, by the path of their dataset. */
  readonly deferred = new Map<string, () => void>();
  /** Run before each flush, to find the edits that no setter has seen. */
  readonly watchers = new Set<() => void>();
  /** The finished file, from which arrays are read after `close`. */
  finished: Document | undefined;
  private readonly disk: DiskStorage;
  private readonly storage: JournaledStorage;
  private readonly writer: MemberWriter;
  private isClosed = false;
  private isFlushing = false;
  private failure: unknown;
  /** What a flush that nobody called has found wrong, for the next caller. */
  private complaint: unknown;
  private unflushed: { since: number; timer: NodeJS.Timeout | undefined } | undefined;

  constructor(readonly setup: SessionSetup) {
    this.disk = new DiskStorage(setup.target, "r+");
    try {
      this.storage = new JournaledStorage(this.disk);
      // New data must not land on the journal of an unfinished commit.
      if (this.storage.heldBytes > 0) this.storage.commit();
      this.file = new H5File(runtime, this.storage, "update");
      this.writer = new MemberWriter(this.file, setup.settings);
    } catch (error) {
      this.disk.close();
      throw error;
    }
    this.envelopes = new Envelopes(this.file);
  }

  memberAt(path: string): Member {
    const names = path.split("/").filter(Boolean);
    return names.reduce<Member>((group, name) => (group as Group).members.get(name) as Member, this.setup.root);
  }

  /** Whether a place is, or is inside, something that the recording leaves as it is. */
  isKept(path: string): boolean {
    let member: Member | undefined = this.setup.adopted && this.setup.root;
    for (const name of member ? path.split("/").filter(Boolean) : [])
      if (member?.kind !== "kept") member = member?.kind === "group" ? member.members.get(name) : undefined;
    return member?.kind === "kept";
  }

  newUpdate(): Update {
    return new Update(this.file, this.writer, this.setup.adopted !== undefined);
  }

  checkOpen(): void {
    const file = this.setup.name;
    if (this.isClosed) throw new BackendError("the recording is closed. Use resumeRecording to add to it.", { file });
    if (this.file.isBroken) this.failure ??= new Error("a read from it failed.");
    if (!this.failure) return;
    const reason = messageOf(this.failure).replace(`${file}: `, "");
    throw new BackendError(`the recording has stopped, and the file holds its last flush: ${reason}`, {
      file,
      cause: this.failure,
    });
  }

  /** Runs library calls. If they fail the file's state is unknown, so nothing more is committed. */
  run<T>(task: () => T): T {
    this.checkOpen();
    try {
      return this.file.run(task);
    } catch (error) {
      this.failure ??= fileError(error, "write", this.setup.name);
      throw this.failure;
    }
  }

  /** Makes the deferred writes at and below a path. */
  settle(path: string): void {
    for (const [place, write] of this.deferred) {
      if (path !== "/" && place !== path && !place.startsWith(`${path}/`)) continue;
      this.deferred.delete(place);
      this.run(write);
    }
  }

  /** Ends an edit, and sees to it that a flush follows. */
  edited(): void {
    if (this.isFlushing) return;
    const { flushInterval = 1000 } = this.setup.options;
    const flushByItself = (): void => {
      try {
        this.flush();
      } catch (error) {
        this.complaint = error;
      }
    };
    this.unflushed ??= {
      since: performance.now(),
      timer: flushInterval <= LONGEST_TIMER ? setTimeout(flushByItself, flushInterval) : undefined,
    };
    // A loop that never yields would starve the timer.
    if (performance.now() - this.unflushed.since >= flushInterval || this.storage.heldBytes > MOST_HELD_BYTES)
      flushByItself();
    this.checkOpen();
  }

  flush(): void {
    clearTimeout(this.unflushed?.timer);
    this.checkOpen();
    this.isFlushing = true;
    let { complaint } = this;
    this.complaint = undefined;
    const hadEdits = this.unflushed !== undefined;
    for (const watcher of this.watchers) {
      try {
        watcher();
      } catch (error) {
        complaint ??= error;
      }
    }
    this.isFlushing = false;
    this.unflushed = undefined;
    if (hadEdits || this.envelopes.edited.size > 0) this.commit();
    if (complaint) throw complaint;
  }

  close(): void {
    if (this.isClosed) return;
    try {
      this.flush();
    } finally {
      this.isClosed = true;
      // Never committed: closing has nothing to add to a flush, and must add nothing to a failure.
      this.file.abandon();
      this.disk.close();
      const context = { options: {}, limits: resolveLimits(this.setup.options.limits) };
      if (!this.failure) this.finished = new Document(runtime, onDisk(this.setup.target), context);
    }
  }

  private commit(): void {
    this.settle("/");
    this.run(() => {
      const update = this.newUpdate();
      this.envelopes.plan(update, (path) => this.memberAt(path) as Group);
      update.apply();
      this.file.library.flush(this.file.id);
      markClosed(this.storage);
      this.storage.commit();
      if (fstatSync(this.disk.descriptor).nlink === 0)
        throw new BackendError("the file was deleted or replaced during the recording, so start a new one.");
    });
  }
}
