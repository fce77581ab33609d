// What each entry point weighs in a browser: bundled and minified by esbuild, then gzipped.
import { bundledSize, CORE } from "./bundled-size.js";

const core = bundledSize(CORE);
const print = (name, bytes) => console.log(name.padEnd(28), `${(bytes / 1000).toFixed(1)} kB`.padStart(10));
print("core and JSON", core);
for (const name of ["compiled", "yaml", "toml", "msgpack", "hdf5", "class-transformer", "yjs"])
  print(`+ hashpin/${name}`, bundledSize([...CORE, `hashpin/${name}`]) - core);
