import { Versioned } from "hashpin";

/** A class named Doc at version 1, unless the options say otherwise. */
export function classOf(fields, options = {}) {
  return class extends Versioned({ name: "Doc", version: 1, fields, ...options }) {};
}

/** Plain data with an envelope. */
export function stored(fields, version = 1, object = "Doc") {
  return { __versionable__: { object, version, hash: "000000" }, ...fields };
}

/** The error that `run` throws. */
export function errorOf(run) {
  try {
    run();
  } catch (error) {
    return error;
  }
  throw new Error("expected an error, but there was none");
}

export function rejectionOf(promise) {
  return promise.then(
    () => Promise.reject(new Error("expected a rejection, but there was none")),
    (error) => error,
  );
}

/** Options that collect the messages of warnings in `seen`. */
export function listening() {
  const seen = [];
  return { seen, onWarning: (warning) => seen.push(warning.message) };
}
