import h5wasm from "h5wasm/node";
import { Versioned } from "hashpin";

/** A class with the given fields. */
export function classOf(fields, options = {}) {
  return class extends Versioned({ name: "Subject", version: 1, fields, ...options }) {};
}

/** Writes, edits or inspects a file with h5wasm's own classes, as another program would. */
export async function withH5(path, mode, task) {
  await h5wasm.ready;
  const file = new h5wasm.File(path, mode);
  try {
    return task(file);
  } finally {
    file.close();
  }
}

export const ramp = (Data, length) => Data.from({ length }, (_, index) => index % 251);
