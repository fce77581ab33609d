import type { Backend, EncodeOptions } from "hashpin/backend";
import { elementCount } from "hashpin/backend";
import { Document } from "../document.js";
import { datasetsIn, type FoundDataset, type FoundGroup } from "../found.js";
import { leftOut } from "../left-out.js";
import { scan } from "../scan.js";
import { baseOf } from "../superblock.js";
import { onDisk } from "./disk.js";
import { runtime } from "./runtime.js";

/** By filter id. A compressor that cannot be written here gives way to gzip, which every tool reads. */
const FILTERS: Readonly<Record<number, "gzip" | "lzf" | "blosc" | "zstd" | undefined>> = {
  1: "gzip",
  32000: "lzf",
  32001: "blosc",
  32015: "zstd",
};
const SHUFFLE_AND_CHECKSUM = [2, 3];

function compressionOf({
  id,
  cd_values = [],
}: {
  id: number;
  cd_values?: readonly number[];
}): EncodeOptions["compression"] {
  const name = FILTERS[id];
  const level = { gzip: cd_values[0], zstd: cd_values[0] || undefined, blosc: cd_values[4], lzf: undefined };
  return name ? { name, level: level[name] } : { name: "gzip" };
}

/** The filter of the largest compressed dataset, and the attributes that another tool put on datasets. */
export const survey: Backend["survey"] = (file, context) => {
  const document = new Document(runtime, onDisk(file), context);
  const sizeOf = ({ metadata }: FoundDataset): number => elementCount(metadata.shape ?? []) * metadata.size;
  return document.use((h5) => {
    const { library, id } = h5;
    const datasets = datasetsIn(scan(document, "/") as FoundGroup).sort((left, right) => sizeOf(right) - sizeOf(left));
    const filter = datasets
      .filter(({ metadata }) => metadata.chunks)
      .flatMap(({ path }) => h5.guarded(() => library.get_dataset_filters(id, path)))
      .find((found) => !SHUFFLE_AND_CHECKSUM.includes(found.id));
    const loses = leftOut(scan(document, "/") as FoundGroup, baseOf(h5.storage));
    return { keep: { compression: filter && compressionOf(filter) }, loses };
  });
};
