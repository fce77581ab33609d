// The whole job as a program, for every setting that has files.
import { inConfigFile } from "./config-file.js";
import { inMemory } from "./in-memory.js";
import { onDisk } from "./on-disk.js";
import { inRecording } from "./recording.js";

async function main(): Promise<void> {
  for (const part of [onDisk, inMemory, inConfigFile, inRecording]) console.log(await part());
}

main().catch((error) => {
  console.error(error);
  process.exitCode = 1;
});
