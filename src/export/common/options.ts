/** Something in a class that the target cannot express. */
export interface ExportWarning {
  /** The one kind of warning that an export gives. */
  readonly code: "NOT_EXPRESSED";
  /** The class and field, as in `Scan.origin.x`. */
  readonly path: string;
  /** The whole text, path included. */
  readonly message: string;
}

/** Options of every exporter. */
export interface ExportOptions {
  /** The parsed content of `hashpin.lock.json`. It gives earlier versions, and the field numbers of `toProto`. */
  lock?: object;
  /** The version to export. Default: that of the class. Any other needs `lock`. */
  version?: number;
  /** Receives what the target cannot express, which otherwise goes to `console.warn`. */
  onWarning?: (warning: ExportWarning) => void;
}

/** Options of `toTypeScript` and `toZod`, which like `toJsonSchema` describe what `toPlain` gives. */
export interface PlainExportOptions extends ExportOptions {
  /** Describes `toPlain(value, { sharedRefs: true })`. */
  sharedRefs?: boolean;
}

export interface JsonSchemaOptions extends PlainExportOptions {
  /** Gives one schema for each class, by file name, with the entry point first. */
  separateFiles?: boolean;
  /** How a `$ref` is spelled, such as `"#/components/schemas/{name}"`. What it refers to is still in `$defs`. */
  refTemplate?: string;
}

/** Options of `toAvro` and `toProto`. */
export interface NamespaceOptions extends ExportOptions {
  /** The Avro namespace or the proto package, such as `"lab.scans"`. */
  namespace?: string;
}
