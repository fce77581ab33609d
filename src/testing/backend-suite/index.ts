import type { Backend } from "../../backend/contract.js";
import { documentCases } from "./document-cases.js";
import { Harness } from "./harness.js";
import { valueCases } from "./value-cases.js";

/** One conformance case. `run` rejects if the backend fails it. */
export interface BackendCase {
  /** What it tests, for a test runner to show. */
  readonly name: string;
  /** Rejects if the backend fails the case. */
  readonly run: () => Promise<void>;
}

/**
 * The conformance cases of a backend, for any test runner. Each goes through bytes in memory and through a real file.
 *
 * @example
 * for (const { name, run } of backendSuite(cbor)) test(name, run);
 */
export function backendSuite(backend: Backend): BackendCase[] {
  const harness = new Harness(backend);
  return Object.entries({ ...valueCases, ...documentCases }).map(([name, run]) => ({ name, run: () => run(harness) }));
}
