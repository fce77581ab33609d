// DEFLATE (RFC 1951). The browser's own decompression is asynchronous, and `decode` is not.

const LENGTHS_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

/** Expands `input` to exactly `size` bytes, or throws. */
export function inflate(input: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  let [bit, written] = [0, 0];
  const damaged = (): never => {
    throw new Error("its zip is damaged");
  };
  const nextBit = (): number => ((input[Math.floor(bit / 8)] ?? damaged()) >> (bit++ & 7)) & 1;
  const nextBits = (count: number): number => (count > 0 ? nextBit() + 2 * nextBits(count - 1) : 0);
  const put = (byte: number | undefined): void => {
    output[written++] = written > size ? damaged() : (byte ?? damaged());
  };

  /** Reads the symbols of the canonical Huffman code with these lengths. */
  const decoder = (lengths: number[]): (() => number) => {
    const byLength = Array.from({ length: 16 }, (): number[] => []);
    for (const [symbol, length] of lengths.entries()) byLength[length].push(symbol);
    return () => {
      // `rank` counts from the first code of the length reached.
      for (let length = 1, rank = 0; length < 16; rank -= byLength[length++].length) {
        rank = 2 * rank + nextBit();
        if (rank < byLength[length].length) return byLength[length][rank];
      }
      return damaged();
    };
  };

  /** A length or distance less its least value. Every `group` symbols take one more extra bit. */
  const amount = (symbol: number, group: number): number => {
    const extra = Math.floor(symbol / group) - 1;
    return extra < 1 ? symbol : ((group + (symbol % group)) << extra) + nextBits(extra);
  };

  const storedLengths = (): [lengths: number[], literals: number] => {
    const [literals, distances, count] = [nextBits(5) + 257, nextBits(5) + 1, nextBits(4) + 4];
    const own = LENGTHS_ORDER.map(() => 0);
    for (const symbol of LENGTHS_ORDER.slice(0, count)) own[symbol] = nextBits(3);
    const next = decoder(own);
    const lengths: number[] = [];
    while (lengths.length < literals + distances) {
      const symbol = next();
      let times = symbol < 16 ? 1 : symbol < 18 ? nextBits(symbol - 14) + 3 : nextBits(7) + 11;
      while (times--) lengths.push(symbol < 16 ? symbol : symbol > 16 ? 0 : (lengths.at(-1) ?? damaged()));
    }
    return [lengths, literals];
  };

  const fixedLength = (_: unknown, at: number): number =>
    at < 144 ? 8 : at < 256 ? 9 : at < 280 ? 7 : at < 288 ? 8 : 5;

  for (let last = 0; !last; ) {
    last = nextBit();
    const type = nextBits(2);
    if (type === 0) {
      nextBits(-bit & 7);
      let length = nextBits(16);
      nextBits(16);
      while (length--) put(nextBits(8));
      continue;
    }
    const [lengths, literals] = type === 1 ? [Array.from({ length: 320 }, fixedLength), 288] : storedLengths();
    const [nextSymbol, nextDistance] = [lengths.slice(0, literals), lengths.slice(literals)].map(decoder);
    for (let symbol = nextSymbol(); symbol !== 256; symbol = nextSymbol()) {
      if (symbol < 256) put(symbol);
      else {
        let length = symbol === 285 ? 258 : amount(symbol - 257, 4) + 3;
        const distance = amount(nextDistance(), 2) + 1;
        while (length--) put(output[written - distance]);
      }
    }
  }
  return written === size ? output : damaged();
}
