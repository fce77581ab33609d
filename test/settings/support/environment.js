const NO_TELEMETRY = {
  DO_NOT_TRACK: "1", // Bun
  DENO_NO_UPDATE_CHECK: "1",
  NEXT_TELEMETRY_DISABLED: "1",
  YARN_ENABLE_TELEMETRY: "0",
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_update_notifier: "false",
  pnpm_config_update_notifier: "false",
};

// A new user has no settings from the npm that runs this suite, and `CI` changes the defaults of Yarn and pnpm.
const NOT_INHERITED = /^(?:npm_(?!config_(?:registry|cache|userconfig)$).*|NODE_(?:OPTIONS|PATH|ENV)|INIT_CWD|PWD|CI)$/;

export const ENVIRONMENT = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !NOT_INHERITED.test(name))),
  ...NO_TELEMETRY,
  NO_COLOR: "1",
};
