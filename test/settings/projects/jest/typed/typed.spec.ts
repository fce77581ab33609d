import { inMemory } from "./job/in-memory";
import { onDisk } from "./job/on-disk";

test("the job runs from TypeScript", async () => console.log(await onDisk(), inMemory()), 60_000);
