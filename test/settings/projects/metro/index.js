import "./newer-hermes.js";
import { withoutWebAssembly } from "./job/without-webassembly.js";

print(withoutWebAssembly());
