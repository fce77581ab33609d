// What the build makes of the files of h5wasm and h5wasm-plugins: see scripts/h5wasm-loader.js.

declare module "h5wasm/synchronous" {
  /** `instantiate` is given a function that unpacks the WebAssembly code, and the imports of that code. */
  export default function load(
    settings: object,
    instantiate: (code: () => Uint8Array, imports: never) => { module: object; instance: object },
  ): unknown;
}

declare module "h5wasm-plugins/lzf" {
  const bytes: readonly number[];
  export default bytes;
}
