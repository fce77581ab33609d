import { WRITES_YAML } from "../../backends/traits.js";
import type { Backend, Survey } from "../backend/contract.js";
import type { EncodeOptions, ReadOptions } from "../backend/options.js";
import { decodeText } from "../backend/text.js";
import { joinChunks } from "../base/chunks.js";
import { decodeExactly, encodeUtf8 } from "../base/encodings.js";
import { backendError, decodeContext, encodeContext, encodeTree } from "../codec/bytes.js";
import { writeDocument } from "../codec/document.js";
import { sourceOfValue } from "../codec/source.js";

export interface Rewritten {
  readonly bytes: Uint8Array;
  readonly losesComments: boolean;
}

/**
 * YAML is edited in place, which takes the steps of the classes, and so cannot be left to its backend. A user's own
 * backend of that name has always been edited too.
 */
function isYaml(backend: Backend): boolean {
  return WRITES_YAML in backend || backend.name === "yaml";
}

export function isTextFormat(backend: Backend): boolean {
  return isYaml(backend) || backend.comments !== undefined;
}

/** What a rewrite must keep of a file that has just been loaded, and what it would lose. */
export async function surveyOf(
  file: string,
  backend: Backend,
  options: ReadOptions,
  value?: object,
): Promise<Required<Survey>> {
  // The backend then keeps the layout by itself, and refuses what it cannot keep.
  if (value && sourceOfValue(value)) return { keep: {}, loses: [] };
  try {
    const { keep = {}, loses = [] } = (await backend.survey?.(file, decodeContext([], options, file))) ?? {};
    return { keep, loses };
  } catch (error) {
    throw backendError(error, backend, "read", file);
  }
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
  const bytes = encode(options);
  // A backend that wraps a text format may compress or encrypt it.
  let text = isTextFormat(backend) ? decodeExactly(bytes) : undefined;
  if (text === undefined) return { bytes, losesComments: false };

  const raw = old ? decodeText(old, { options }) : "";
  const before = raw.replace(/\r\n?/g, "\n");
  const indent = options.indent ?? /^\{\n( {1,10})"/.exec(before)?.[1].length;
  if ((indent ?? 2) !== (options.indent ?? 2)) text = decodeExactly(encode({ ...options, indent })) as string;
  let losesComments = false;
  if (old && isYaml(backend)) {
    const { editYaml } = await import("./yaml-edit/edit.js");
    ({ text, losesComments } = editYaml(before, text, value, backend, options));
  } else if (backend.comments) {
    const kept = new Set(backend.comments(text));
    losesComments = backend.comments(before).some((comment) => !kept.has(comment));
  }
  text = text.replaceAll("\n", /\r\n?|\n/.exec(raw)?.[0] ?? "\n");
  // The text is UTF-8 from now on. Without a mark, `options.encoding` would garble it on the next read.
  const marked = (old?.[0] === 0xef && old[1] === 0xbb) || (options.encoding !== undefined && /[^\0-\x7f]/.test(text));
  return { bytes: encodeUtf8(marked ? `\ufeff${text}` : text), losesComments };
}
