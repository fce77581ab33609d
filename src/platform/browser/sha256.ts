// SHA-256 (FIPS 180-4) for short texts. The browser's own is asynchronous, and a pin is checked as its class is defined.

const rotate = (word: number, bits: number): number => (word >>> bits) | (word << (32 - bits));

const primes: number[] = [];
for (let number = 2; primes.length < 64; number++) if (primes.every((prime) => number % prime)) primes.push(number);

/** The first 32 bits after the point. */
const fractionOf = (root: number): number => (root * 2 ** 32) | 0;

function compress(hash: readonly number[], message: DataView, offset: number): number[] {
  const words: number[] = [];
  let state = hash;
  for (const [round, prime] of primes.entries()) {
    const [early, late] = [words[round - 15], words[round - 2]];
    words[round] =
      round < 16
        ? message.getInt32(offset + 4 * round)
        : (words[round - 16] +
            words[round - 7] +
            (rotate(early, 7) ^ rotate(early, 18) ^ (early >>> 3)) +
            (rotate(late, 17) ^ rotate(late, 19) ^ (late >>> 10))) |
          0;
    const [a, b, c, d, e, f, g, h] = state;
    const choice = (rotate(e, 6) ^ rotate(e, 11) ^ rotate(e, 25)) + ((e & f) ^ (~e & g));
    const majority = (rotate(a, 2) ^ rotate(a, 13) ^ rotate(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
    const mixed = h + choice + fractionOf(Math.cbrt(prime)) + words[round];
    state = [(mixed + majority) | 0, a, b, c, (d + mixed) | 0, e, f, g];
  }
  return hash.map((word, index) => (word + state[index]) | 0);
}

export function sha256Hex(text: string): string {
  const bytes = new TextEncoder().encode(text);
  const padded = new Uint8Array(Math.ceil((bytes.length + 9) / 64) * 64);
  const message = new DataView(padded.buffer);
  padded.set(bytes);
  padded[bytes.length] = 128;
  message.setBigUint64(padded.length - 8, BigInt(bytes.length * 8));
  let hash = primes.slice(0, 8).map((prime) => fractionOf(Math.sqrt(prime)));
  for (let offset = 0; offset < padded.length; offset += 64) hash = compress(hash, message, offset);
  return hash.map((word) => (word >>> 0).toString(16).padStart(8, "0")).join("");
}
