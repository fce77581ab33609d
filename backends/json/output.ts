import { encodeUtf8, encodeUtf8Into } from "hashpin/backend";

/** Bytes that are written many times, padded so that they can be copied four at a time. */
export class Literal {
  readonly length: number;
  readonly words: Int32Array;

  constructor(text: string) {
    const bytes = encodeUtf8(text);
    this.length = bytes.length;
    this.words = new Int32Array((bytes.length + 3) >> 2);
    new Uint8Array(this.words.buffer).set(bytes);
  }
}

/** A growing buffer of UTF-8. */
export class Output {
  length = 0;
  private bytes = new Uint8Array(2 ** 16);
  private view = new DataView(this.bytes.buffer);

  reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    const larger = new Uint8Array(Math.max(this.length + more, this.bytes.length * 2));
    larger.set(this.written());
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }

  literal({ length, words }: Literal): void {
    this.reserve(length + 3);
    const { view, length: at } = this;
    for (let index = 0; index < words.length; index++) view.setInt32(at + 4 * index, words[index], true);
    this.length = at + length;
  }

  ascii(text: string): void {
    this.reserve(text.length);
    const { bytes, length: at } = this;
    for (let index = 0; index < text.length; index++) bytes[at + index] = text.charCodeAt(index);
    this.length = at + text.length;
  }

  /** Copies the bytes before the next comma, which is at most `longest` away, and returns where it is. */
  untilComma(source: Uint8Array, from: number, longest: number): number {
    this.reserve(longest);
    const { bytes } = this;
    let at = this.length;
    let next = from;
    for (const end = from + longest; next < end && source[next] !== 0x2c; next++) bytes[at++] = source[next];
    this.length = at;
    return next;
  }

  text(text: string): void {
    this.reserve(text.length * 3);
    this.length += encodeUtf8Into(text, this.bytes.subarray(this.length));
  }

  /** A JSON string. */
  quoted(text: string): void {
    this.reserve(text.length + 2);
    const { bytes } = this;
    let at = this.length;
    bytes[at++] = 0x22;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x20 || code > 0x7e || code === 0x22 || code === 0x5c) {
        this.text(JSON.stringify(text));
        return;
      }
      bytes[at++] = code;
    }
    bytes[at++] = 0x22;
    this.length = at;
  }

  written(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }
}
