import { inMemory } from "./job/in-memory.js";

document.querySelector("output").textContent = inMemory();
