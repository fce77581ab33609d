import Module from "node:module";

/**
 * A `require` for what is looked up while the program runs. Bundlers follow every `createRequire` that they can see,
 * and fail or warn where they find nothing. Test runners replace `node:module`, so this is still theirs.
 */
export function runTimeRequire(from: string = import.meta.url): NodeJS.Require {
  return Reflect.get(Module, "createRequire")(from);
}
