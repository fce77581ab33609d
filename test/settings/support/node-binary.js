const VERSIONS = { 22: "22.24.0", 24: "24.24.0" };

/** What to install to have a Node of this major version in `node_modules/node<major>`. */
export const nodePackage = (major, system = `${process.platform}-${process.arch}`) =>
  `node${major}@npm:node-${system}@${VERSIONS[major]}`;
