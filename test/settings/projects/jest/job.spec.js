const { inConfigFile } = require("./job/config-file.js");
const { inMemory } = require("./job/in-memory.js");
const { onDisk } = require("./job/on-disk.js");
const { inRecording } = require("./job/recording.js");

test.each([onDisk, inMemory, inConfigFile, inRecording])("%p", async (part) => console.log(await part()), 60_000);
