import { test } from "vitest";
import { inMemory } from "./job/in-memory.js";
import { onDisk } from "./job/on-disk.js";

test("the job", async () => console.log(await onDisk(), inMemory()), 60_000);
