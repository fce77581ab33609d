import { createHash } from "node:crypto";
import { fdatasyncSync } from "node:fs";
import type { Storage } from "../storage.js";
import type { DiskStorage } from "./disk-storage.js";

// HDF5 edits a file in place, in many writes, and a writer killed among them leaves it damaged. So what the last commit
// left is never overwritten directly: changed pages wait in memory, and a commit first appends them as a journal.

const PAGE = 4096;
/** The page's number as a float64, then its bytes. */
const RECORD = 8 + PAGE;
const MAGIC = Buffer.from("hashpin-journal1");
const DIGEST = 32;
/** The number of records as a float64, the SHA-256 of the records, and the magic. */
const TRAILER = 8 + DIGEST + MAGIC.length;

type Pages = Map<number, Uint8Array>;

function digestOf(records: Uint8Array): Buffer {
  return createHash("sha256").update(records).digest();
}

function toJournal(pages: Pages): Buffer {
  const journal = Buffer.alloc(pages.size * RECORD + TRAILER);
  let end = 0;
  for (const [number, page] of pages) {
    journal.set(page, journal.writeDoubleLE(number, end));
    end += RECORD;
  }
  journal.set(digestOf(journal.subarray(0, end)), journal.writeDoubleLE(pages.size, end));
  journal.set(MAGIC, journal.length - MAGIC.length);
  return journal;
}

/** The pages of a commit that was cut short. A journal that is not whole belongs to one that had changed nothing. */
function unfinishedPages(disk: DiskStorage): Pages {
  const pages: Pages = new Map();
  const bytesBefore = (end: number, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    disk.read(bytes, end - length);
    return bytes;
  };
  if (disk.size < TRAILER) return pages;
  const trailer = bytesBefore(disk.size, TRAILER);
  const count = trailer.readDoubleLE(0);
  const start = disk.size - TRAILER - count * RECORD;
  if (!trailer.subarray(-MAGIC.length).equals(MAGIC) || !Number.isInteger(count) || count < 0 || start < 0)
    return pages;
  const records = bytesBefore(disk.size - TRAILER, count * RECORD);
  if (!digestOf(records).equals(trailer.subarray(8, 8 + DIGEST))) return pages;
  for (let at = 0; at < records.length; at += RECORD) {
    const number = records.readDoubleLE(at);
    if (Number.isInteger(number) && number >= 0 && number * PAGE < start)
      pages.set(number, records.subarray(at + 8, at + RECORD));
  }
  return pages;
}

/** A file that goes from one commit to the next in one step. It reads as if an unfinished commit had finished. */
export class JournaledStorage implements Storage {
  size: number;
  private readonly pages: Pages;
  /** The end of the pages that the last commit needs. */
  private committedEnd = 0;

  constructor(private readonly disk: DiskStorage) {
    this.size = disk.size;
    this.pages = unfinishedPages(disk);
    this.protect();
  }

  get heldBytes(): number {
    return this.pages.size * PAGE;
  }

  read(target: Uint8Array, position: number): void {
    const stored = Math.max(Math.min(target.length, this.disk.size - position), 0);
    this.disk.read(target.subarray(0, stored), position);
    target.fill(0, stored);
    if (this.pages.size === 0) return;
    this.eachPage(position, target.length, (number, from, to, offset) => {
      const page = this.pages.get(number);
      if (page) target.set(page.subarray(from, to), offset);
    });
  }

  write(bytes: Uint8Array, position: number): void {
    this.eachPage(position, bytes.length, (number, from, to, offset) => {
      let page = this.pages.get(number);
      if (!page) {
        page = new Uint8Array(PAGE);
        if (to - from < PAGE) this.read(page, number * PAGE);
        this.pages.set(number, page);
      }
      page.set(bytes.subarray(offset, offset + to - from), from);
    });
    const held = Math.max(this.committedEnd - position, 0);
    if (held < bytes.length) this.disk.write(bytes.subarray(held), position + held);
    this.size = Math.max(this.size, position + bytes.length);
  }

  resize(size: number): void {
    this.size = size;
  }

  /** Makes all that was written durable. */
  commit(): void {
    const { disk, pages } = this;
    // New data first, since the journal's pages point to it.
    fdatasyncSync(disk.descriptor);
    disk.write(toJournal(pages), Math.max(disk.size, this.size, this.committedEnd));
    fdatasyncSync(disk.descriptor);
    // From the end, so that a reader that knows no journal gets a dataset's index before its new length.
    for (const [number, page] of [...pages].sort(([left], [right]) => right - left)) disk.write(page, number * PAGE);
    fdatasyncSync(disk.descriptor);
    disk.resize(this.size);
    pages.clear();
    this.protect();
  }

  private protect(): void {
    this.committedEnd = Math.ceil(this.size / PAGE) * PAGE;
  }

  /** Visits the part of a range that is in committed pages: where it is in each page, and where in the range. */
  private eachPage(
    position: number,
    length: number,
    visit: (number: number, from: number, to: number, offset: number) => void,
  ): void {
    const end = Math.min(position + length, this.committedEnd);
    for (let at = position; at < end; at += PAGE - (at % PAGE)) {
      const from = at % PAGE;
      visit((at - from) / PAGE, from, Math.min(PAGE, from + end - at), at - position);
    }
  }
}
