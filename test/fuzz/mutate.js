const TOKENS = [
  ..."{}[]\":,\n-#&*!|>'\\=.".split(""),
  ...["null", "true", "-1", "1e999", "99999999999999999999", "NaN", "<<: ", "&a ", "*a", "{}", "[]"],
  ...[
    "__proto__",
    "constructor",
    "__versionable__",
    "__ver_ref__",
    "__ver_json__",
    "__ver_table__",
    "__OBJECT__",
    "nulls",
    "numbers",
    "id",
  ],
].map((token) => Buffer.from(token));
const EXTREMES = [0, 1, 0x7f, 0x80, 0xc0, 0xc1, 0xdd, 0xff];

/** A copy of `sample` with one to four changes. */
export function mutate(sample, random) {
  const below = (bound) => Math.floor(random() * bound);
  const pick = (list) => list[below(list.length)];
  let bytes = Buffer.from(sample);
  const splice = (start, length, inserted) =>
    Buffer.concat([bytes.subarray(0, start), inserted, bytes.subarray(start + length)]);
  const words = () => [...bytes.toString("latin1").matchAll(/[\w.-]+/g)];
  const changes = [
    (at) => bytes.fill(bytes[at] ^ (1 << below(8)), at, at + 1),
    (at) => bytes.fill(below(256), at, at + 1),
    (at) => bytes.fill(pick(EXTREMES), at, Math.min(at + 1 + below(4), bytes.length)),
    (at) => splice(at, 1 + below(16), Buffer.alloc(0)),
    (at) => splice(at, below(2), pick(TOKENS)),
    (at) => splice(at, 0, bytes.subarray(below(bytes.length)).subarray(0, below(64))),
    (at) => (below(4) ? bytes : bytes.subarray(0, at)),
    // Swapping a whole word tends to keep a text valid, and so reaches the codec.
    () => {
      const all = words();
      const word = pick(all);
      return word ? splice(word.index, word[0].length, below(2) ? pick(TOKENS) : Buffer.from(pick(all)[0])) : bytes;
    },
  ];
  // A change of length moves every offset in a file that has them, which then fails at once.
  const inPlace = below(2) === 0 && sample.includes(0);
  for (let count = below(2) ? 1 : 1 + below(4); count > 0 && bytes.length > 0; count--) {
    bytes = (inPlace ? changes[below(3)] : pick(changes))(below(bytes.length));
  }
  return bytes;
}
