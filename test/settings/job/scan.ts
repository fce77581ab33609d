import { migration, NDArray, t, Versioned } from "hashpin";

export class Probe extends Versioned({ name: "Probe", version: 1, fields: { serial: t.string(), gain: t.float() } }) {}

const unchanged = {
  taken: t.datetime(),
  frames: t.ndarray("float32"),
  probe: Probe,
  offsets: t.map(t.string(), t.float()),
  tags: t.set(t.string()),
};

export class OldScan extends Versioned({ name: "Scan", version: 1, fields: { title: t.string(), ...unchanged } }) {}

export class Scan extends Versioned({
  name: "Scan",
  version: 2,
  hash: "ecf7dc",
  fields: { label: t.string(), runs: t.int().default(1), ...unchanged },
  migrations: { 1: migration().rename("title", "label") },
}) {}

const TITLE = "première lumière 🔭";
const TAKEN = "2024-02-29T06:30:15.250Z";
// Long and regular enough to be compressed where a format does that.
const SAMPLES = Array.from({ length: 2048 }, (_, index) => (index % 16) / 4);

export function oldScan(): OldScan {
  return new OldScan({
    title: TITLE,
    taken: new Date(TAKEN),
    frames: new NDArray(new Float32Array(SAMPLES), [2, 1024]),
    probe: new Probe({ serial: "A-7", gain: 0.5 }),
    offsets: new Map([
      ["left", -1.5],
      ["right", 2],
    ]),
    tags: new Set(["cold", "dark"]),
  });
}

/** Throws unless `scan` is what `oldScan()` migrates to. It has no imports for this, so that it runs anywhere. */
export function assertMigrated(scan: Scan, format: string): void {
  const same = (what: string, found: unknown, expected: unknown) => {
    const [left, right] = [JSON.stringify(found), JSON.stringify(expected)];
    if (left !== right) throw new Error(`${format}: ${what} is ${left}, and should be ${right}`);
  };
  same("being a Scan", scan instanceof Scan, true);
  same("label", scan.label, TITLE);
  same("runs", scan.runs, 1);
  same("taken", scan.taken.toISOString(), TAKEN);
  same("frames being an NDArray", scan.frames instanceof NDArray, true);
  same("the form of frames", [scan.frames.dtype, scan.frames.shape], ["float32", [2, 1024]]);
  same("the data of frames", Array.from(scan.frames.data), SAMPLES);
  same("probe being a Probe", scan.probe instanceof Probe, true);
  same("probe", [scan.probe.serial, scan.probe.gain], ["A-7", 0.5]);
  same("offsets", [scan.offsets.size, scan.offsets.get("left"), scan.offsets.get("right")], [2, -1.5, 2]);
  same("tags", [scan.tags.size, scan.tags.has("cold"), scan.tags.has("dark")], [2, true, true]);
}
