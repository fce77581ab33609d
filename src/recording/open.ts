import { existsSync } from "node:fs";
import { Document } from "../../backends/hdf5/document.js";
import { planEdits, writeEdited } from "../../backends/hdf5/edit/index.js";
import { H5File } from "../../backends/hdf5/file.js";
import { filterFor } from "../../backends/hdf5/filters.js";
import type { FoundGroup } from "../../backends/hdf5/found.js";
import { type Group, planDocument } from "../../backends/hdf5/layout.js";
import { followSave } from "../../backends/hdf5/load.js";
import { hdf5 } from "../../backends/hdf5/node/backend.js";
import { onDisk } from "../../backends/hdf5/node/disk.js";
import { DiskStorage } from "../../backends/hdf5/node/disk-storage.js";
import { lock } from "../../backends/hdf5/node/lock.js";
import { runtime } from "../../backends/hdf5/node/runtime.js";
import { scan } from "../../backends/hdf5/scan.js";
import { FileSource } from "../../backends/hdf5/source.js";
import { MemberWriter } from "../../backends/hdf5/write.js";
import { checkOptions, optionNames } from "../backend/option-names.js";
import { BackendError, invalid, VersionError } from "../base/errors.js";
import { fileError } from "../base/file-errors.js";
import { DEFINITION } from "../base/marks.js";
import type { Dict } from "../base/objects.js";
import { show } from "../base/show.js";
import { decodeContext } from "../codec/bytes.js";
import { writeDocument } from "../codec/document.js";
import { sourceOfValue } from "../codec/source.js";
import { inTurn, realTarget, replaceFile } from "../io/atomic.js";
import { loadFile } from "../io/load.js";
import { type FilePath, toFile } from "../io/paths.js";
import { FileChanged, type Reading, startReading } from "../io/unchanged.js";
import { classOfValue, requireClass } from "../schema/definition.js";
import type { ClassOf } from "../schema/type.js";
import { classType } from "../schema/type-node.js";
import { requireUsualShape } from "../schema/usual-shape.js";
import type { TreeObject } from "../tree/nodes.js";
import { adopt } from "./adopt.js";
import { Binding } from "./binding.js";
import { mapArrays, RECORDING_TRAITS, withEveryField, withoutData } from "./edits.js";
import { checkArrayPaths, growthFor } from "./growth.js";
import { canBeLive, liveInstance } from "./live.js";
import type { Recording, RecordingOptions, ResumeOptions, SessionOptions } from "./options.js";
import { appendAxesIn, fits, hasEnvelopeKey } from "./resumable.js";
import { Session, type SessionSetup } from "./session.js";

const OPTIONS = optionNames<RecordingOptions>({ arrays: true, flushInterval: true, overwrite: true });

/** Checks a value and the options, and gives the tree that is to be recorded. */
function treeOf(value: object, options: SessionOptions): TreeObject {
  const { flushInterval = 0 } = options;
  if (typeof flushInterval !== "number" || !(flushInterval >= 0))
    throw invalid(`flushInterval: expected milliseconds, found ${show(flushInterval)}`);
  const tree = writeDocument(value, RECORDING_TRAITS, withEveryField(options));
  if (!canBeLive(value)) throw invalid("a frozen or adapted instance cannot report its edits. Record a plain class.");
  requireUsualShape(classOfValue(value), "a recording");
  checkArrayPaths(options, classOfValue(value)[DEFINITION]);
  return tree;
}

async function fill(target: string, write: (storage: DiskStorage) => void, madeFrom?: Reading): Promise<void> {
  await replaceFile(target, async (_descriptor, temporary) => new DiskStorage(temporary, "r+").closeAfter(write), {
    madeFrom,
  });
}

/** Makes the file hold a value. `resumed` is given if it is the one that the value was read from. */
async function prepareFile(
  value: object,
  given: Pick<SessionSetup, "name" | "target" | "options">,
  resumed?: { found: FoundGroup; reading: Reading },
): Promise<SessionSetup> {
  const { name, target, options } = given;
  const tree = treeOf(value, options);
  const source = sourceOfValue(value);
  const growthOf = growthFor(options);
  const isRecording = resumed !== undefined && hasEnvelopeKey(resumed.found, "recording");
  const fillUnless = async (isReady: boolean, write: (storage: DiskStorage) => void): Promise<void> => {
    if (!isReady) await fill(target, write, resumed?.reading);
    else if (!resumed?.reading.isCurrent()) throw new FileChanged(name);
  };
  if (source instanceof FileSource && !source.isOurOwn()) {
    const plan = planEdits(source, tree, options, { growthOf });
    await fillUnless(isRecording && plan.isEmpty, (storage) => writeEdited(plan, storage));
    const document = new Document(runtime, onDisk(target), source.document.context);
    const written = resumed ? source : new FileSource(document);
    followSave(written, resumed ? tree : {}, document);
    const root = asRecording(adopt(tree, written.root));
    return { ...given, root, settings: plan.settings, adopted: { isForeign: written.root.author === "other" } };
  }
  const root = asRecording(planDocument(tree));
  const inherited = resumed && source instanceof FileSource ? source.compression : undefined;
  const settings = { filter: filterFor(options.compression ?? inherited), growthOf };
  await fillUnless(isRecording && fits(resumed.found, root), (storage) =>
    new H5File(runtime, storage, "create").closeAfter((file) =>
      file.run(() => new MemberWriter(file, settings).fill("/", root)),
    ),
  );
  return { ...given, root, settings };
}

function asRecording(root: Group): Group {
  return { ...root, envelope: { ...root.envelope, recording: 1 } };
}

function start<T extends object>(value: T, setup: SessionSetup, unlock: () => void): Recording<T> {
  mapArrays(setup.root, "/", withoutData);
  const session = new Session(setup);
  const Class = classOfValue(value);
  const root = new Binding(session, undefined, "", [classType(Class)], Class[DEFINITION]);
  try {
    root.value = liveInstance(root, value as Dict);
  } catch (error) {
    session.close();
    throw error;
  }
  let isLocked = true;
  const close = async (): Promise<void> => {
    try {
      session.close();
    } finally {
      if (isLocked) unlock();
      isLocked = false;
    }
  };
  return { value: root.value as T, flush: async () => session.flush(), close, [Symbol.asyncDispose]: close };
}

/** Takes the file's lock, has `prepare` make the file ready, and opens it. */
async function open<T extends object>(
  name: string,
  prepare: (target: string) => Promise<{ value: T; setup: SessionSetup }>,
): Promise<Recording<T>> {
  try {
    const target = realTarget(name);
    return await inTurn(target, async () => {
      const unlock = await lock(target);
      try {
        const { value, setup } = await prepare(target);
        return start(value, setup, unlock);
      } catch (error) {
        unlock();
        throw error;
      }
    });
  } catch (error) {
    throw fileError(error, "write", name);
  }
}

/**
 * Starts an HDF5 file that holds `value`, and follows the edits made to `recording.value`, which is a copy of it.
 *
 * @example
 * await using recording = await createRecording(new Run({ frames: new NDArray(new Uint16Array(0), [0, 4]) }), "run.h5");
 * recording.value.frames.append(new Uint16Array([1, 2, 3, 4]));
 */
export async function createRecording<T extends object>(
  value: T,
  path: FilePath,
  options: RecordingOptions = {},
): Promise<Recording<T>> {
  const name = toFile(path);
  checkOptions("createRecording", options, { names: OPTIONS });
  return open(name, async (target) => {
    if (!options.overwrite && existsSync(target))
      throw new BackendError("the file exists. Add to it with resumeRecording, or pass overwrite: true.");
    return { value, setup: await prepareFile(value, { name, target, options }) };
  });
}

/** Goes on recording to a file of the class's current version. One that `save` wrote is first rewritten. */
export async function resumeRecording<T extends object>(
  Class: ClassOf<T>,
  path: FilePath,
  options: ResumeOptions = {},
): Promise<Recording<T>> {
  const name = toFile(path);
  checkOptions("resumeRecording", options, { names: OPTIONS });
  return open(name, async (target) => {
    const { limits, onWarning } = options;
    const reading = startReading(name);
    const { value, migrated } = await loadFile(
      [requireClass(Class)],
      name,
      { backend: hdf5, limits, onWarning },
      false,
    );
    if (migrated) {
      throw new VersionError(
        "the file holds an older version, and a recording needs the current one. Load it with upgradeInPlace first.",
      );
    }
    const found = scan(new Document(runtime, onDisk(name), decodeContext([], { limits })), "/") as FoundGroup;
    if (hasEnvelopeKey(found, "format"))
      throw new BackendError("a recording cannot hold tables or shared references. Save the file without them first.");
    const settings = { ...options, appendAxes: appendAxesIn(found) };
    const setup = await prepareFile(value, { name, target, options: settings }, { found, reading });
    return { value: value as T, setup };
  });
}
