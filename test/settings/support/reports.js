// What the parts of the job report. A setting passes by showing these, so one that ran nothing fails.
import assert from "node:assert/strict";

export const IN_MEMORY = "in memory: json yaml toml msgpack hdf5";
export const ON_DISK = "on disk: json yaml toml msgpack hdf5";
export const WHOLE_JOB = [ON_DISK, IN_MEMORY, "config file: 3 runs", "recording: 1 2 3 4"];

export function assertReports(output, ...reports) {
  for (const report of reports) assert.ok(output.includes(report), `expected "${report}" in:\n${output}`);
}

export function assertOnlyHdf5Refused(output) {
  assertReports(output, "without HDF5: json yaml toml msgpack");
  assert.match(output, /refused: .*WebAssembly/);
}

export function assertNoWarning(output) {
  assert.ok(!/warning|⚠/i.test(output), `expected no warning in:\n${output}`);
}
