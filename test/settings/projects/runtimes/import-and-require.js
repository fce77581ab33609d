import assert from "node:assert/strict";
import { createRequire } from "node:module";
import * as imported from "hashpin";
import { onDisk } from "./job/on-disk.js";

const require = createRequire(import.meta.url);
const required = require("hashpin");
const requiredJob = { ...require("./commonjs/job/scan.js"), ...require("./commonjs/job/on-disk.js") };

console.log("required class, imported save,", await onDisk(requiredJob.oldScan()));
console.log("imported class, required save,", await requiredJob.onDisk((await import("./job/scan.js")).oldScan()));

for (const [one, other, name] of [
  [imported, required, "first"],
  [required, imported, "second"],
]) {
  const Note = one.Versioned({ name: "Note", version: 1, fields: { text: other.t.string() } });

  const decode = (bytes) => JSON.parse(Buffer.from(bytes));
  const encode = (tree) => Buffer.from(JSON.stringify(tree));
  one.registerBackend(one.defineBackend({ name, extensions: [`.${name}`], encode, decode }));
  await other.save(new Note({ text: name }), `note.${name}`);
  assert.equal((await other.load(Note, `note.${name}`)).text, name);

  assert.throws(() => one.fromPlain(Note, { text: 1 }), other.ValidationError);
  await assert.rejects(one.load(Note, "missing.json"), other.HashpinError);
}
assert.equal(require("hashpin/backend").BackendError, imported.BackendError);
assert.equal((await import("hashpin/testing")).LockError, require("hashpin/testing").LockError);
