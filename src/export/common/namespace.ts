import { DefinitionError } from "../../base/errors.js";
import { show } from "../../base/show.js";
import type { NamespaceOptions } from "./options.js";

/** The `namespace` option, which goes into generated code as it is. */
export function namespaceOf({ namespace }: NamespaceOptions): string | undefined {
  if (namespace === undefined || (typeof namespace === "string" && /^[A-Za-z]\w*(?:\.[A-Za-z]\w*)*$/.test(namespace)))
    return namespace;
  throw new DefinitionError(`namespace: expected names joined by dots, such as "lab.scans", found ${show(namespace)}`);
}
