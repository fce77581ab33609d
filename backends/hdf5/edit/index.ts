// A value that was loaded from HDF5 is saved by editing a copy of its file, so that all else stays as it was.
import type { EncodeOptions, TreeObject } from "hashpin/backend";
import { BackendError, holdsTable } from "hashpin/backend";
import { H5File } from "../file.js";
import { filterFor } from "../filters.js";
import { datasetsIn } from "../found.js";
import { SLAB_BYTES } from "../slabs.js";
import { FileSource } from "../source.js";
import type { Storage } from "../storage.js";
import { markClosed } from "../superblock.js";
import { MemberWriter, type WriteSettings } from "../write.js";
import { Application } from "./apply.js";
import { Copy } from "./copy.js";
import { type Gap, gapsIn, occupyGaps } from "./gaps.js";
import { EditPlanner, type Edits } from "./plan.js";
import type { EditSettings } from "./verdict.js";

/** The source to edit a copy of. A file of our own is written anew, which leaves no gaps, unless that costs its chunks. */
export function sourceToEdit(source: unknown, tree: TreeObject, options: EncodeOptions): FileSource | undefined {
  if (!(source instanceof FileSource)) return undefined;
  const isThere = !source.document.place.hasChanged();
  if (source.isOurOwn()) {
    const hasChunks = datasetsIn(source.root.found).some(({ metadata }) => metadata.chunks);
    return isThere && hasChunks && options.compression === undefined && !holdsTable(tree) ? source : undefined;
  }
  if (isThere) return source;
  throw new BackendError(
    `this value was loaded from ${source.document.place.identity}, which has since changed or gone, so what that file held beside the fields cannot be kept. Load it again, or save a copy made with fromPlain and toPlain.`,
  );
}

/** Gives the gaps that it has come across. */
function copyBytes(from: Storage, to: Storage): Gap[] {
  const gaps: Gap[] = [];
  const slab = new Uint8Array(Math.min(from.size, SLAB_BYTES));
  for (let at = 0; at < from.size; at += slab.length) {
    const part = slab.subarray(0, from.size - at);
    from.read(part, at);
    to.write(part, at);
    for (const gap of gapsIn(from, part, at)) gaps.push(gap);
  }
  return gaps;
}

export interface EditPlan {
  readonly source: FileSource;
  readonly settings: EditSettings;
  readonly edits: Edits;
  readonly isEmpty: boolean;
}

/** Finds the edits that make the source's file hold `tree`, and refuses those that would lose something. */
export function planEdits(
  source: FileSource,
  tree: TreeObject,
  { compression }: EncodeOptions,
  given: Omit<WriteSettings, "filter">,
): EditPlan {
  // In a recording, the option is for the arrays that are added.
  const recompresses = compression !== undefined && !given.growthOf;
  const filter = filterFor(compression ?? source.compression);
  const settings = { ...given, filter, recompresses, isFilterInherited: compression === undefined };
  const edits = source.document.use((original) => new EditPlanner(source, original, settings, tree).plan());
  return { source, settings, edits, isEmpty: edits.steps.length + edits.removed.size === 0 };
}

/** Fills an empty storage with the source's file, edited. */
export function writeEdited(
  { source: { document, root }, settings, edits, isEmpty }: EditPlan,
  storage: Storage,
): void {
  document.place.withStorage((stored) => {
    const gaps = copyBytes(stored, storage);
    markClosed(storage);
    if (isEmpty) return;
    if (gaps.length > 0) occupyGaps(document.runtime, storage, gaps);
    new H5File(document.runtime, storage, "update").closeAfter((file) =>
      new H5File(file, stored, "read").closeAfter((original) =>
        file.run(() =>
          new Application(new Copy(file, original, new MemberWriter(file, settings)), root.found, edits).run(
            gaps.length > 0,
          ),
        ),
      ),
    );
  });
}
