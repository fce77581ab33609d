import { emptyFile, type Limits, parserDepth, type TreeObject, tooDeep } from "hashpin/backend";
import { parse, TomlError } from "smol-toml";
import { syntaxError } from "../lines.js";
import { inStoredOrder } from "./key-order.js";
import { outline } from "./outline.js";

const DATE_OR_TIME = /\d{4}-\d\d-\d\d|\d\d:\d\d/;

/**
 * Puts TOML's own dates in quotes, so that the declared type reads their text: smol-toml would cut them to
 * milliseconds and turn 30 February into March. The same for a float that it would turn into infinity.
 */
function quoteInexact(text: string): string {
  if (!DATE_OR_TIME.test(text) && !/\d[eE]\+?\d{3}/.test(text)) return text;
  let quoted = "";
  let copied = 0;
  outline(text, {
    onBare(token, offset) {
      if (DATE_OR_TIME.exec(token)?.index !== 0 && !(/[eE]/.test(token) && Math.abs(Number(token)) === Infinity))
        return;
      quoted += `${text.slice(copied, offset)}"${token}"`;
      copied = offset + token.length;
    },
  });
  return quoted + text.slice(copied);
}

export function parseToml(text: string, limits: Limits): unknown {
  try {
    const tree = parse(quoteInexact(text), { integersAsBigInt: "asNeeded", maxDepth: parserDepth(limits) });
    if (Object.keys(tree).length === 0) throw emptyFile();
    return inStoredOrder(tree as TreeObject, text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    if (error.message.includes("excessively nested")) throw tooDeep(limits);
    const reason = error.message.split("\n")[0].replace("Invalid TOML document: ", "");
    throw syntaxError(text, error.line, error.column, `not valid TOML: ${reason}`, error);
  }
}
