/**
 * A build plugin. Jest's jsdom asks for the browser build, but runs on Node, where files work. So `require` under the
 * `browser` condition gets a file that picks between the two, in a way that no bundler follows into Node's.
 */
export function underJest(nodeEntryOf) {
  return {
    name: "under-jest",
    generateBundle() {
      for (const [browser, node] of Object.entries(nodeEntryOf)) {
        const source = `module.exports = typeof jest === "undefined" ? require("./${browser}.cjs") : jest.requireActual("./${node}.cjs");\n`;
        this.emitFile({ type: "asset", fileName: `${browser}-or-jest.cjs`, source });
      }
    },
  };
}
