// The notebook example against Jupyter's own library.
import { readFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { node } from "../support/installed.js";
import { python } from "../support/python.js";
import { scratch } from "../support/scratch.js";

const at = scratch();

function upgrade(source, target) {
  const { stderr, status } = node(["examples/notebook.js", at(source), at(target)]);
  expect({ stderr, status }).toEqual({ stderr: "", status: 0 });
}

test("nbformat accepts an upgraded notebook, which has the cells that its own upgrade gives", () => {
  python(`
from nbformat.v3 import *
import nbformat
outputs = [
    new_output("stream", output_text="one\\ntwo\\n", stream="stderr"),
    new_output("pyout", output_text="1", output_html="<b>\\n1</b>", output_json='{"b": 1}', prompt_number=3),
    new_output("display_data", output_png="iVBORw0K", metadata={"png": {"width": 2}}),
    new_output("pyerr", ename="E", evalue="bad", traceback=["line"]),
]
first = [new_heading_cell("A\\ntitle", level=2), new_text_cell("markdown", "Some\\ntext é"), new_text_cell("raw", "as is")]
second = [new_code_cell("x = 1\\nx", prompt_number=3, outputs=outputs, collapsed=True), new_code_cell("")]
worksheets = [new_worksheet(cells=first), new_worksheet(cells=second)]
nbformat.write(new_notebook(name="old", metadata={"lab": {"10": 1, "2": 2}}, worksheets=worksheets), ${JSON.stringify(at("old.ipynb"))}, 3)`);
  upgrade("old.ipynb", "new.ipynb");
  const printed = python(`
import json, nbformat
nbformat.validate(json.load(open(${JSON.stringify(at("new.ipynb"))})), version=4)
ours, theirs = [nbformat.read(path, 4) for path in ${JSON.stringify([at("new.ipynb"), at("old.ipynb")])}]
for cell in theirs.cells: del cell["id"]
print(json.dumps([ours.cells, theirs.cells, ours.metadata]))`);
  const [ours, theirs, metadata] = JSON.parse(printed);
  expect(ours).toHaveLength(5);
  expect([ours, metadata]).toEqual([theirs, { lab: { 10: 1, 2: 2 } }]);
});

test("a notebook that is current is written back byte for byte", () => {
  const text = python(`
from nbformat.v4 import *
import nbformat
cells = [new_markdown_cell("a", attachments={"a.png": {"image/png": "iVBO"}}), new_code_cell("1", outputs=[new_output("execute_result", {"text/plain": "1"}, execution_count=1)])]
print(nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": {"name": "python3", "display_name": "Python"}})))`);
  writeFileSync(at("current.ipynb"), `${text.trimEnd()}\n`);
  upgrade("current.ipynb", "again.ipynb");
  expect(readFileSync(at("again.ipynb"), "utf8")).toBe(`${text.trimEnd()}\n`);
});
