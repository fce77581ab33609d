import { type Command, InvalidArgumentError, Option } from "commander";

export const FORMATS = ["json-schema", "avro", "proto", "typescript", "zod", "python"] as const;

export interface ExportFlags {
  format: (typeof FORMATS)[number];
  out?: string;
  at?: number;
  allVersions?: boolean;
  separateFiles?: boolean;
  sharedRefs?: boolean;
  namespace?: string;
  strict?: boolean;
  json?: boolean;
  schemas?: string[];
}

function parseVersion(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a whole number.");
}

export function register(program: Command): void {
  program
    .command("export")
    .description("Write classes as JSON Schema, Avro, Protocol Buffers, TypeScript, Zod or Python.")
    .argument("[Classes...]", "stored names (default: every class)")
    .addOption(new Option("-f, --format <format>", "the target").choices(FORMATS).makeOptionMandatory())
    .option("-o, --out <folder>", "write a file for each class and version there (default: print one)")
    .option("--at <version>", "export this locked version in place of the current one", parseVersion)
    .addOption(new Option("--all-versions", "export every locked version too").conflicts("at"))
    .option("--separate-files", "json-schema: refer to nested classes by file")
    .option("--shared-refs", "json-schema, typescript, zod: describe files saved with sharedRefs")
    .option("--namespace <name>", "avro, proto: the namespace or package")
    .option("--strict", "write nothing and exit with 1 if the target cannot express something")
    .option("--json", "with --out: list the files and warnings as JSON")
    .option("--schemas <modules...>", "the schema modules, in place of those in package.json")
    .action(async (classes: string[], flags: ExportFlags) => {
      const { runExport } = await import("../export.js");
      await runExport(classes, flags);
    });
}
