import { HashpinError, invalid } from "../base/errors.js";
import { finalError } from "../codec/document.js";
import { Classes } from "./build.js";
import { Novelty } from "./novelty.js";
import { printModule } from "./print.js";
import { inferRoot, openSample, type RootOptions, type Sample } from "./root.js";
import { canReadAgain, type Found, type SampleFile, visitSamples } from "./sample-files.js";

/** Of each sequence, this many records are held in memory, and later ones only if they bring something new. */
const RECORDS_HELD = 2000;

class Inference {
  private readonly held: { file: SampleFile; found: Found; sample: Sample }[] = [];
  /** The files of which some records are not held. */
  private readonly skimmed = new Set<SampleFile>();

  constructor(private readonly options: RootOptions) {}

  async read(file: SampleFile): Promise<void> {
    const novelty = file.holdsRecords && canReadAgain(file) ? new Novelty() : undefined;
    let count = 0;
    await this.visit(file, (found) => {
      const isNew = novelty?.isNew(found.tree) ?? true;
      if (++count <= RECORDS_HELD || isNew) this.hold(file, found);
      else this.skimmed.add(file);
    });
    if (count === 0) throw finalError(invalid("found no records. Give a file that has some."), file.path);
  }

  /** Classes that load every sample. The records that they fail on become samples of the next attempt. */
  async settle(): Promise<Classes> {
    const samples = this.held.map(({ sample }) => sample);
    const classes = new Classes(inferRoot(samples, this.options));
    for (const { file, found } of this.held) {
      try {
        found.tryOn(classes.Root);
      } catch (error) {
        throw finalError(error, file.path);
      }
    }
    for (const file of this.skimmed) {
      await this.visit(file, (found) => {
        if (this.held.length - samples.length >= RECORDS_HELD) return;
        try {
          found.tryOn(classes.Root);
        } catch (error) {
          if (!(error instanceof HashpinError)) throw error;
          this.hold(file, found);
        }
      });
    }
    return this.held.length > samples.length ? this.settle() : classes;
  }

  private hold(file: SampleFile, found: Found): void {
    const hasTimestamps = found.backend.native?.includes("datetime") === true;
    this.held.push({ file, found, sample: { ...openSample(found.exactTree(), this.options), hasTimestamps } });
  }

  private async visit(file: SampleFile, visit: (found: Found) => void): Promise<void> {
    await visitSamples(file, visit).catch((error) => {
      throw finalError(error, file.path);
    });
  }
}

/** The text of a module whose class loads all the files. */
export async function inferModule(files: readonly SampleFile[], options: RootOptions): Promise<string> {
  const inference = new Inference(options);
  for (const file of files) await inference.read(file);
  try {
    return printModule(await inference.settle(), options.name);
  } catch (error) {
    throw finalError(error, undefined);
  }
}
