// `hashpin/compiled`: importing it turns on generated code. On Node, `hashpin` does so itself.
import { accelerate } from "./accelerate.js";

accelerate();
