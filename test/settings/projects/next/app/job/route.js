import { inConfigFile } from "../../job/config-file.js";
import { inMemory } from "../../job/in-memory.js";
import { onDisk } from "../../job/on-disk.js";
import { inRecording } from "../../job/recording.js";

export async function GET() {
  return Response.json([await onDisk(), inMemory(), await inConfigFile(), await inRecording()]);
}
