import type { Backend } from "./contract.js";
import type { EncodeOptions, ReadOptions } from "./options.js";

export interface LoadOptions extends ReadOptions {
  /** A backend or its name, in place of the one that the extension picks. */
  backend?: Backend | string;
  /** Saves the file again if it was migrated, and allows `requiresUpgrade()` steps. */
  upgradeInPlace?: boolean;
}

export interface SaveOptions extends EncodeOptions {
  /** A backend or its name, in place of the one that the extension picks. */
  backend?: Backend | string;
}
