const SIGNATURES: readonly [format: string, start: RegExp][] = [
  ["HDF5", /^\x89HDF\r\n/],
  ["a zip archive", /^PK\cC\cD/],
  ["gzip", /^.\x8b\cH/s],
  ["a NumPy array", /^\x93NUMPY/],
  ["a PNG image", /^\x89PNG/],
  ["MessagePack", /^(?:[\x81-\x8f]|\xde..|\xdf....)[\xa1-\xbf\xd9]/s],
  ["a Git LFS pointer", /^version \S+git-lfs/],
  ["XML or HTML", /^\s*<[?!a-zA-Z]/],
  ["JSON", /^\s*\{\s*"/],
  ["TOML", /^(?:\s*#.*\n)*\s*(?:\[\[?[\w.-]+\]\]?\r?\n|[\w."-]+ *= )/],
  ["YAML", /^(?:\s*#.*\n)*\s*(?:---|[\w-]+:\s)/],
];

/** A sentence on what a file that `backend` could not read seems to be instead, or nothing. */
export function realFormat(bytes: Uint8Array, backend: string): string {
  const start = String.fromCharCode(...bytes.subarray(0, 512));
  const format = SIGNATURES.find(([, pattern]) => pattern.test(start))?.[0];
  const name = format === "MessagePack" ? "msgpack" : format?.toLowerCase();
  if (!format || name === backend) return "";
  const known = ["hdf5", "msgpack", "json", "toml", "yaml"].includes(name as string);
  return ` The file looks like ${format}${known ? `: rename it, or pass backend: "${name}"` : ""}.`;
}
