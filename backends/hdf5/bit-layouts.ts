// h5wasm describes a number by its width alone and hands over its bits as they are. bfloat16 would pass for float16,
// and a negative 12-bit integer for a large positive one, so the stored description of the type is read here.

import { elementCount } from "hashpin/backend";
import { dtypeOf } from "./datatypes.js";
import { H5File } from "./file.js";
import { CLASS, type Metadata, withMemory } from "./library.js";
import { type AttributeMessage, littleEndian, MESSAGE, type ObjectHeaders, paddedToEight } from "./object-header.js";
import { describeType, type Opened, transferAttribute, withAttribute, withDataset } from "./operations.js";
import { MemoryStorage } from "./storage.js";
import { sharedId } from "./templates.js";

/** The bits of the exponent in IEEE 754, by the bytes of the float. */
const EXPONENT_BITS: Readonly<Record<number, number>> = { 2: 5, 4: 8, 8: 11 };
const INTEGER_FLAGS = { onesAbove: 4, signed: 8 };
/** Of a float's flags, VAX byte order and the kind of normalisation, and their values in IEEE 754. */
const [FLOAT_FLAGS, IEEE_FLAGS] = [0x70, 0x20];
/** The same for x87's 80-bit float, which stores its leading bit, and the rest of its layout. */
const [X87_FLAGS, X87_LAYOUT] = [0, "79,0,80,64,15,0,64,16383"];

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
    if (size >= 10) return (flags & (FLOAT_FLAGS | 1)) !== X87_FLAGS || String(found) !== X87_LAYOUT;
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

/** Whether the dataset at an address has odd numbers. Undefined if its header does not say. */
function isOddByHeader(headers: ObjectHeaders, address: number): boolean | undefined {
  for (const { type, isShared, body } of headers.allMessages(address))
    if (type === MESSAGE.datatype) return isShared ? undefined : new DatatypeReader(body).isOdd();
  return undefined;
}

/** Finds the numbers that would be misread. */
export class BitLayouts {
  constructor(
    private readonly file: H5File,
    private readonly headers: ObjectHeaders,
  ) {}

  isOddDataset(path: string, address: number): boolean {
    return isOddByHeader(this.headers, address) ?? withDataset(this.file, path, (it) => this.isOddByTrial(it));
  }

  isOddAttribute(path: string, name: string, metadata: Metadata, message: AttributeMessage | undefined): boolean {
    if (message?.datatype) return new DatatypeReader(message.datatype).isOdd();
    return withAttribute(this.file, path, name, (it) => !this.isReadRight(it, metadata) && this.isOddByTrial(it));
  }

  /** Far quicker than a trial: whether the library's conversion to the standard type leaves the bytes as they are. */
  private isReadRight(it: Opened, metadata: Metadata): boolean {
    const { library } = this.file;
    const dtype = dtypeOf(metadata);
    if (!dtype || (dtype !== "bool" && metadata.type > CLASS.float)) return false;
    const length = elementCount(metadata.shape ?? []) * metadata.size;
    const standard = { ...it, type: sharedId(this.file, dtype) };
    return withMemory(library, 2 * length, (pointer) => {
      transferAttribute(library, "read", it, pointer);
      transferAttribute(library, "read", standard, pointer + length);
      const heap = library.HEAPU8;
      return heap.subarray(pointer, pointer + length).every((byte, at) => byte === heap[pointer + length + at]);
    });
  }

  /** For a type that is not in the header, but in a heap, a table of shared messages or another object. */
  private isOddByTrial({ type }: Opened): boolean {
    const scratch = new H5File(this.file, new MemoryStorage(), "create");
    return new DatatypeReader(scratch.closeAfter(() => describeType(scratch, type as bigint))).isOdd();
  }
}
