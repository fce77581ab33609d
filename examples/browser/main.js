import { decode, encode } from "hashpin";
import { FORMATS, formatOf } from "./formats.js";
import { plot } from "./plot.js";
import { Recording, sampleRecording } from "./recording.js";
import { keep, restore } from "./storage.js";

const element = (id) => document.getElementById(id);
const inputs = element("form").elements;
let recording;

function show(value) {
  recording = value;
  const { label, rate, samples } = value;
  inputs.label.value = label;
  inputs.rate.value = rate;
  const { path, range } = plot(samples);
  element("trace").setAttribute("d", path);
  const span = range ? `, from ${range.map((end) => Number(end.toPrecision(3))).join(" to ")}` : "";
  element("caption").textContent = `${samples.dtype} [${samples.shape.join(" × ")}]${span}`;
}

/** Runs a task, and shows what it returns or why it failed. */
async function report(subject, task) {
  const status = element("status");
  try {
    Object.assign(status, { textContent: await task(), className: "" });
  } catch (error) {
    Object.assign(status, { textContent: `${subject}: ${error.message}`, className: "error" });
  }
}

function open(file) {
  if (!file) return;
  report(file.name, async () => {
    const warnings = [];
    const backend = await formatOf(file.name).load();
    const opened = decode(Recording, await file.arrayBuffer(), backend, {
      onWarning: ({ message }) => warnings.push(message),
    });
    await keep(opened);
    show(opened);
    return [`Opened ${file.name}.`, ...warnings].join("\n");
  });
}

async function download({ extensions: [extension], load }) {
  const href = URL.createObjectURL(new Blob([encode(recording, await load())]));
  Object.assign(document.createElement("a"), { href, download: `recording${extension}` }).click();
  URL.revokeObjectURL(href);
  return `Downloaded recording${extension}.`;
}

element("form").addEventListener("input", () =>
  report("Not kept", async () => {
    if (!recording) throw new Error("the kept document could not be read. Open a file to replace it.");
    // Passing the instance on keeps fields that a newer program stored.
    const edited = Object.assign(new Recording(recording), {
      label: inputs.label.value,
      rate: Number(inputs.rate.value),
    });
    await keep(edited);
    recording = edited;
    return "Kept.";
  }),
);
element("file").addEventListener("change", ({ target }) => open(target.files[0]));
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  open(event.dataTransfer.files[0]);
});
for (const format of FORMATS) {
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: format.name });
  button.addEventListener("click", () => report(format.name, () => download(format)));
  element("downloads").append(button);
}

const { name, version, hash, fingerprint } = Recording.schema;
element("schema").textContent = `${name} version ${version}, pin ${hash}, fingerprint ${fingerprint}`;

// A document that cannot be read, such as one from a newer program, stays where it is.
report("The kept document", async () => {
  const kept = await restore(Recording);
  show(kept ?? sampleRecording());
  return kept ? "Restored from this browser." : "Showing a sample.";
});
