// Types that had decayed to `any` would let the job compile too. These lines would then be unused directives.
import { load } from "hashpin";
import { configFile } from "hashpin/config";
import { Scan } from "./job/scan";

export async function misuse(): Promise<number[]> {
  // @ts-expect-error: a label is text
  const loaded: number = (await load(Scan, "scan.json")).label;
  // @ts-expect-error: the same through a subpath
  const read: number = (await configFile(Scan, "scan.json").read()).label;
  return [loaded, read];
}
