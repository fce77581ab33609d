// As a program: saves numbered snapshots to a file, once or until it is killed.
import { fileURLToPath } from "node:url";
import { save, t, Versioned } from "hashpin";

export class Snapshot extends Versioned({
  name: "Snapshot",
  version: 1,
  fields: { number: t.int(), filler: t.string() },
}) {}

export const generation = (number) => new Snapshot({ number, filler: `${number} `.repeat(50_000 + number) });

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [file, forever] = process.argv.slice(2);
  console.log(
    await save(generation(1), file).then(
      () => "saved",
      (error) => error.code,
    ),
  );
  for (let number = 2; forever; number++) await save(generation(number), file);
}
