/**
 * Importing it turns on generated code in a browser. On Node, `hashpin` does so itself.
 *
 * @module hashpin/compiled
 */
import { accelerate } from "./accelerate.js";

accelerate();
