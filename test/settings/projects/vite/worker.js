import { inMemory } from "./job/in-memory.js";

self.onmessage = () => self.postMessage(inMemory());
