// Upgrades a Jupyter notebook from format 3 to format 4, and leaves one of format 4 as it is.
// node examples/notebook.js old.ipynb new.ipynb
import { load, migration, save, t, Versioned } from "hashpin";

/** A part of a notebook. It has no version of its own, and keeps whatever an extension has put there. */
const part = (name, fields) => Versioned({ name, version: 1, envelope: false, unknown: "keep", fields });

const lines = t.union(t.string(), t.list(t.string()));
const metadata = t.record(t.json());
const count = t.nullable(t.int()).storedAs("execution_count");
const cellType = (...names) => t.literal(...names).storedAs("cell_type");
const outputType = (name) => t.literal(name).storedAs("output_type");

const Stream = part("Stream", { type: outputType("stream"), name: t.string(), text: lines });
const Result = part("Result", { type: outputType("execute_result"), count, data: t.record(t.json()), metadata });
const Display = part("Display", { type: outputType("display_data"), data: t.record(t.json()), metadata });
const Failure = part("Failure", { type: outputType("error"), ename: t.string(), evalue: t.string() });

const Prose = part("Prose", { type: cellType("markdown", "raw"), source: lines, metadata });
const Code = part("Code", {
  type: cellType("code"),
  source: lines,
  count,
  outputs: t.list(t.union(Stream, Result, Display, Failure, t.json())),
  metadata,
});

const MEDIA_TYPES = new Map(
  Object.entries({
    text: "text/plain",
    html: "text/html",
    latex: "text/latex",
    svg: "image/svg+xml",
    png: "image/png",
    jpeg: "image/jpeg",
    pdf: "application/pdf",
    json: "application/json",
    javascript: "application/javascript",
  }),
);

/** Early writers of format 3 left the line ends out of a list of lines. */
function withLineEnds(text) {
  if (!Array.isArray(text) || /[\n\r]$/.test(text[0])) return text;
  return text.map((line, index) => (index < text.length - 1 ? `${line}\n` : line));
}

const joined = (text) => [withLineEnds(text)].flat().join("");

function byMediaType(parts, convert = (_, value) => value) {
  return Object.fromEntries(
    Object.entries(parts).map(([key, value]) => [MEDIA_TYPES.get(key) ?? key, convert(key, value)]),
  );
}

function upgradeOutput({ output_type: type, ...output }) {
  if (type === "pyerr") return { output_type: "error", ...output };
  if (type === "stream") {
    const { stream = "stdout", text, ...rest } = output;
    return { output_type: type, name: stream, text: withLineEnds(text), ...rest };
  }
  if (type !== "pyout" && type !== "display_data") return { output_type: type, ...output };
  const { prompt_number = null, metadata = {}, ...data } = output;
  return {
    ...(type === "pyout" ? { output_type: "execute_result", execution_count: prompt_number } : { output_type: type }),
    data: byMediaType(data, (key, value) => (key === "json" ? JSON.parse(joined(value)) : withLineEnds(value))),
    metadata: byMediaType(metadata),
  };
}

function upgradeCell({ cell_type: type, metadata = {}, ...cell }) {
  if (type === "code") {
    // The language is now said once, by the kernel.
    const { input = "", prompt_number = null, outputs, collapsed, language: _, ...rest } = cell;
    return {
      cell_type: type,
      execution_count: prompt_number,
      metadata: collapsed === undefined ? metadata : { ...metadata, collapsed },
      outputs: outputs.map(upgradeOutput),
      source: withLineEnds(input),
      ...rest,
    };
  }
  const { level = 1, source = "", ...rest } = cell;
  const heading = `${"#".repeat(level)} ${joined(source).trimEnd().replace(/\r?\n/g, " ")}`;
  const kind = type === "heading" || type === "html" ? "markdown" : type;
  return { cell_type: kind, metadata, source: type === "heading" ? heading : withLineEnds(source), ...rest };
}

class Notebook extends Versioned({
  name: "Notebook",
  version: 4,
  oldestVersion: 3,
  envelope: { key: "nbformat" },
  unknown: "keep",
  fields: { cells: t.list(t.union(Prose, Code, t.json())), metadata, minor: t.int().storedAs("nbformat_minor") },
  migrations: {
    3: migration()
      .rename("worksheets", "cells")
      .convert("cells", (worksheets) => worksheets.flatMap(({ cells }) => cells.map(upgradeCell)))
      .convert("nbformat_minor", () => 0)
      .drop("orig_nbformat")
      .drop("orig_nbformat_minor")
      .drop("metadata.name")
      // It signed the old content.
      .drop("metadata.signature"),
  },
}) {}

const [source, target] = process.argv.slice(2);
const notebook = await load(Notebook, source, { backend: "json" });
await save(notebook, target, { backend: "json", indent: 1 });
console.log(
  `${target}: ${notebook.cells.length} cells, ${notebook.cells.filter((cell) => cell instanceof Code).length} of code`,
);
