import { joinChunks } from "../../backend/chunks.js";
import type { Backend } from "../../backend/contract.js";
import { decodeText } from "../../backend/text.js";
import { encodeContext, encodeTree } from "../../codec/bytes.js";
import { writeDocument } from "../../codec/document.js";
import type { EncodeOptions, ReadOptions } from "../../options.js";
import { decodeExactly, encodeUtf8 } from "../../tree/encodings.js";

/** Formats that people edit, each with the start of a comment that a rewrite cannot keep. */
const COMMENTS = new Map([
  ["json", /"(?:[^"\\]|\\.)*"|(\/\/.*|\/\*[\s\S]*?\*\/)/g],
  ["toml", /"""[\s\S]*?"""|'''[\s\S]*?'''|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|(#.*)/g],
]);

export interface Rewritten {
  readonly bytes: Uint8Array;
  readonly losesComments: boolean;
}

export function isTextFormat({ name }: Backend): boolean {
  return name === "yaml" || COMMENTS.has(name);
}

function commentsIn(text: string, format: string): string[] {
  return [...text.matchAll(COMMENTS.get(format) as RegExp)].flatMap(([, comment]) => comment ?? []);
}

/**
 * A value as the new content of a file, laid out like the `old` content as far as the format allows. `old` must be a
 * document that parses.
 */
export async function rewrite(
  value: object,
  old: Uint8Array | undefined,
  backend: Backend,
  options: EncodeOptions & ReadOptions,
  file: string,
): Promise<Rewritten> {
  const encode = (given: EncodeOptions): Uint8Array =>
    joinChunks(encodeTree(writeDocument(value, backend, given, file), backend, encodeContext(value, given, file)));
  if (!isTextFormat(backend)) return { bytes: encode(options), losesComments: false };

  const raw = old ? decodeText(old, { options }) : "";
  const before = raw.replace(/\r\n?/g, "\n");
  const indent = options.indent ?? /^\{\n( {1,10})"/.exec(before)?.[1].length;
  let text = decodeExactly(encode({ ...options, indent })) as string;
  let losesComments = false;
  if (old && backend.name === "yaml") {
    const { editYaml } = await import("./yaml/edit.js");
    ({ text, losesComments } = editYaml(before, text, value, backend, options));
  } else if (/#|\/[/*]/.test(before)) {
    const kept = new Set(commentsIn(text, backend.name));
    losesComments = commentsIn(before, backend.name).some((comment) => !kept.has(comment));
  }
  text = text.replaceAll("\n", /\r\n?|\n/.exec(raw)?.[0] ?? "\n");
  // The text is UTF-8 from now on. Without a mark, `options.encoding` would garble it on the next read.
  const marked = (old?.[0] === 0xef && old[1] === 0xbb) || (options.encoding !== undefined && /[^\0-\x7f]/.test(text));
  return { bytes: encodeUtf8(marked ? `\ufeff${text}` : text), losesComments };
}
