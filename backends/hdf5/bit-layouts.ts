// h5wasm describes a number by its width alone and hands over its bits as they are. bfloat16 would pass for float16,
// and a negative 12-bit integer for a large positive one, so the stored description of the type is read here.

import { decodeExactly } from "hashpin/backend";
import { CLASS } from "./library.js";
import { littleEndian, MESSAGE, type ObjectHeaders } from "./object-header.js";

/** The bits of the exponent in IEEE 754, by the bytes of the float. */
const EXPONENT_BITS: Readonly<Record<number, number>> = { 2: 5, 4: 8, 8: 11 };
const INTEGER_FLAGS = { onesAbove: 4, signed: 8 };
/** Of a float's flags, VAX byte order and the kind of normalisation, and their values in IEEE 754. */
const [FLOAT_FLAGS, IEEE_FLAGS] = [0x70, 0x20];
const NAMED_DATATYPE = 2;

const paddedToEight = (length: number): number => Math.ceil(length / 8) * 8;

/** Walks a datatype message of the HDF5 file format. */
class DatatypeReader {
  private at = 0;

  constructor(private readonly bytes: Uint8Array) {}

  /** Whether the next type holds a number whose bits are not those of a typed array. */
  isOdd(): boolean {
    const [head, flags, size] = [this.number(1), this.number(3), this.number(4)];
    const version = head >> 4;
    if (this.at > this.bytes.length) return false;
    switch (head & 15) {
      case CLASS.int:
      case CLASS.bits: {
        const [offset, precision] = [this.number(2), this.number(2)];
        return offset > 0 || (precision < 8 * size && (flags & (INTEGER_FLAGS.onesAbove | INTEGER_FLAGS.signed)) !== 0);
      }
      case CLASS.float:
        return this.isOddFloat(flags, size);
      case CLASS.compound:
        for (let member = 0; member < (flags & 0xffff); member++) {
          this.skipName(version);
          // The member's offset, and in version 1 its dimensions.
          this.at += version === 1 ? 32 : version === 2 ? 4 : Math.floor(Math.log2(size) / 8) + 1;
          if (this.isOdd()) return true;
        }
        return false;
      case CLASS.enum: {
        if (this.isOdd()) return true;
        for (let member = 0; member < (flags & 0xffff); member++) this.skipName(version);
        this.at += (flags & 0xffff) * size;
        return false;
      }
      case CLASS.array: {
        const rank = this.number(1);
        this.at += version < 3 ? 3 + 8 * rank : 4 * rank;
        return this.isOdd();
      }
      default:
        return (head & 15) === CLASS.sequence && this.isOdd();
    }
  }

  private isOddFloat(flags: number, size: number): boolean {
    const [bits, exponent] = [8 * size, EXPONENT_BITS[size]];
    const mantissa = bits - 1 - exponent;
    // The sign's place; offset and precision; place and bits of the exponent and of the mantissa; the bias.
    const found = [(flags >> 8) & 255, ...[2, 2, 1, 1, 1, 1, 4].map((width) => this.number(width))];
    const ieee = [bits - 1, 0, bits, mantissa, exponent, 0, mantissa, 2 ** (exponent - 1) - 1];
    return (flags & FLOAT_FLAGS) !== IEEE_FLAGS || String(found) !== String(ieee);
  }

  private number(width: number): number {
    this.at += width;
    return littleEndian(this.bytes, this.at - width, width);
  }

  private skipName(version: number): void {
    const length = Math.max(this.bytes.indexOf(0, this.at) - this.at, 0) + 1;
    this.at += version < 3 ? paddedToEight(length) : length;
  }
}

function isOddType(headers: ObjectHeaders, body: Uint8Array, isShared: boolean): boolean {
  if (!isShared) return new DatatypeReader(body).isOdd();
  // Version 3 may also point into a table of shared messages, which is not followed.
  const isNamed = body[0] === 2 || (body[0] === 3 && body[1] === NAMED_DATATYPE);
  return isNamed && holdsOddNumbers(headers, littleEndian(body, 2, headers.addressBytes), false);
}

/** Whether the dataset or named datatype at an address has numbers that would be misread. */
export function holdsOddNumbers(headers: ObjectHeaders, address: number, mayBeShared = true): boolean {
  for (const { type, isShared, body } of headers.messages(address)) {
    if (type === MESSAGE.datatype) return (mayBeShared || !isShared) && isOddType(headers, body, isShared);
  }
  return false;
}

/** The names of such attributes, among those that an object keeps in its header. */
export function attributesWithOddNumbers(headers: ObjectHeaders, address: number): string[] {
  const names: string[] = [];
  for (const { type, isShared, body } of headers.messages(address)) {
    if (type !== MESSAGE.attribute || isShared) continue;
    const [version, flags] = body;
    const [nameAt, nameBytes] = [version < 3 ? 8 : 9, littleEndian(body, 2, 2)];
    const datatype = body.subarray(nameAt + (version === 1 ? paddedToEight(nameBytes) : nameBytes));
    if (isOddType(headers, datatype, version > 1 && (flags & 1) !== 0)) {
      const name = body.subarray(nameAt, nameAt + nameBytes - 1);
      names.push(decodeExactly(name) ?? String.fromCharCode(...name));
    }
  }
  return names;
}
