import {
  BackendError,
  type Limits,
  lineAt,
  type PathKey,
  parserDepth,
  setOwn,
  type TreeObject,
  tooDeep,
} from "hashpin/backend";
import { parse, TomlError } from "smol-toml";
import { syntaxError } from "../lines.js";
import { Bare, withSpellings } from "../spellings.js";
import { inStoredOrder } from "./key-order.js";
import { outline } from "./outline.js";

const DATE_OR_TIME = /\d{4}-\d\d-\d\d|\d\d:\d\d/;
const MAYBE_HUGE = /\d[eE]\+?[\d_]{3}|[\d_]{200}/;
const FLOAT = /^[+-]?\d[\d_]*[.eE]/;
const OWN_SPELLING = /^(?:true|false|nan|-?inf|-?\d+(?:\.0|\.\d*[1-9])?(?:e[+-]\d+)?)$/;
const CLOCK = /(?:[01]\d|2[0-3]):[0-5]\d/.source;
const TIME = `${CLOCK}(?::(?:[0-5]\\d|60)(?:\\.\\d+)?)?`;
const MOMENT = new RegExp(`^(?:${TIME}|(\\d{4})-(\\d\\d)-(\\d\\d)(?:[Tt ]${TIME}(?:[Zz]|[+-]${CLOCK})?)?)$`);

function isMoment(token: string): boolean {
  const [matched, year, month, day] = MOMENT.exec(token) ?? [];
  if (!year) return matched !== undefined;
  const date = new Date(0);
  date.setUTCFullYear(+year, +month - 1, +day);
  return date.getUTCMonth() === +month - 1;
}

/**
 * Checks TOML's own dates and puts them in quotes, so that the declared type reads their text: smol-toml would cut
 * them to milliseconds and turn 30 February into March. Also refuses a float that it would turn into infinity.
 */
function quoteDates(text: string): string {
  if (!DATE_OR_TIME.test(text) && !MAYBE_HUGE.test(text)) return text;
  let quoted = "";
  let copied = 0;
  outline(text, {
    onBare(token, offset) {
      const refuse = (reason: string): never => {
        const column = offset - text.lastIndexOf("\n", offset);
        throw new BackendError(`line ${lineAt(text, offset)}, column ${column}: ${reason}`);
      };
      if (FLOAT.test(token) && Math.abs(Number(token.replaceAll("_", ""))) === Infinity)
        refuse("this number is too large to hold. Put it in quotes.");
      if (DATE_OR_TIME.exec(token)?.index !== 0) return;
      if (!isMoment(token)) {
        refuse(
          `expected a date or time that exists, such as 2031-03-04T09:30:00Z, found ${token.slice(0, 60)}. Correct it, or put it in quotes if it is text.`,
        );
      }
      quoted += `${text.slice(copied, offset)}"${token}"`;
      copied = offset + token.length;
    },
  });
  return quoted + text.slice(copied);
}

function parseTree(text: string, limits: Limits): TreeObject {
  if (text.startsWith("\ufeff")) throw new BackendError("line 1: found a second byte-order mark. Remove it.");
  try {
    const tree = parse(quoteDates(text), { integersAsBigInt: "asNeeded", maxDepth: parserDepth(limits) });
    return inStoredOrder(tree as TreeObject, text) as TreeObject;
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    if (error.message.includes("excessively nested")) throw tooDeep(limits);
    const reason = error.message.split("\n")[0].replace("Invalid TOML document: ", "");
    throw syntaxError(text, error.line, error.column, `not valid TOML: ${reason}`, error);
  }
}

/** The tree with each number and date as a `Bare`. */
function reread(text: string, limits: Limits): TreeObject {
  const tree = parseTree(text, limits);
  let place: readonly PathKey[] = [];
  outline(text, {
    onValue(keys) {
      place = keys;
    },
    onBare(token) {
      const parent = place.slice(0, -1).reduce((node, key) => node[key] as TreeObject, tree);
      const key = String(place.at(-1));
      setOwn(parent, key, new Bare([parent[key]], token));
    },
  });
  return tree;
}

/** Whether a date or a number is spelled as a save would not spell it. */
function isForeign(text: string): boolean {
  let found = false;
  outline(text, {
    onBare(token) {
      found ||= !OWN_SPELLING.test(token);
    },
  });
  return found;
}

export function parseToml(text: string, limits: Limits): unknown {
  return withSpellings(parseTree(text, limits), {
    format: "toml",
    get isForeign(): boolean {
      return isForeign(text);
    },
    reread: () => reread(text, limits),
  });
}
