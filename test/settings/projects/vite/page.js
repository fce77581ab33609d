const output = document.querySelector("output");
const worker = new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
worker.onmessage = ({ data }) => output.append(data);
worker.onerror = ({ message }) => output.append(`the worker failed: ${message}`);
// Sent at once: a worker that is still awaiting its imports would miss it.
worker.postMessage("start");
