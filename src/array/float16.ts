/** The number that an IEEE 754 half-precision bit pattern stands for. */
export function fromHalfBits(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  const sign = bits & 0x8000 ? -1 : 1;
  if (exponent === 31) return fraction ? NaN : sign * Infinity;
  return sign * (exponent ? (1024 + fraction) * 2 ** (exponent - 25) : fraction * 2 ** -24);
}

/** The bit pattern of the nearest half-precision number, ties to even. */
export function toHalfBits(value: number): number {
  if (Number.isNaN(value)) return 0x7e00;
  const sign = value < 0 || Object.is(value, -0) ? 0x8000 : 0;
  const size = Math.abs(value);
  if (size >= 65520) return sign | 0x7c00;
  const exponent = Math.max(Math.floor(Math.log2(size)), -14);
  const steps = size * 2 ** (10 - exponent);
  const nearest = Math.round(steps);
  const even = nearest - steps === 0.5 && nearest % 2 ? nearest - 1 : nearest;
  return sign | (((exponent + 14) << 10) + even);
}

export function roundToHalf(value: number): number {
  return fromHalfBits(toHalfBits(value));
}
