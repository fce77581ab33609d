// The document. This module runs unchanged in Node.
import { migration, NDArray, t, Versioned } from "hashpin";

export class Recording extends Versioned({
  name: "Recording",
  version: 2,
  hash: "014a91",
  fields: {
    label: t.string(),
    rate: t.float().min(0.001).describe("Samples a second"),
    samples: t.ndarray(),
  },
  migrations: {
    1: migration()
      .rename("title", "label")
      .split("intervalMs", { rate: (milliseconds) => 1000 / milliseconds }),
  },
}) {}

export function sampleRecording() {
  const data = Float32Array.from({ length: 2000 }, (_, index) => Math.exp(-index / 700) * Math.sin(index / 25));
  return new Recording({ label: "Damped oscillation", rate: 1000, samples: new NDArray(data) });
}
