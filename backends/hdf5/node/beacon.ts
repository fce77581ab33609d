import { randomBytes } from "node:crypto";
import { closeSync, openSync, rmSync, statSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";

// A process id means nothing in another container. A Unix socket in the file's folder does: the kernel accepts a
// connection for as long as its owner lives, even while that one is busy. Nothing is ever sent over it.

export interface Beacon {
  readonly id: string;
  /** The folder's device. Through another mount of a network share, a live socket looks dead. */
  readonly device: number;
}

const nameOf = ({ id }: Beacon): string => `.hashpin-${id}.sock`;
const isSound = (beacon: Beacon | undefined): beacon is Beacon => /^[\da-f]{16}$/.test(beacon?.id ?? "");

/** By way of the open folder, since the path of a socket is limited to about 100 bytes. */
const addressOf = (folder: number, beacon: Beacon): string => `/proc/self/fd/${folder}/${nameOf(beacon)}`;

/** Gives nothing where the system or the folder cannot have one. */
export async function startBeacon(folder: string): Promise<{ beacon: Beacon; stop: () => void } | undefined> {
  if (process.platform !== "linux") return undefined;
  const server = createServer((socket) => socket.destroy()).unref();
  let descriptor: number | undefined;
  const stop = (): void => {
    // This removes the socket by its address, so the folder must still be open.
    server.close();
    if (descriptor !== undefined) closeSync(descriptor);
  };
  try {
    descriptor = openSync(folder, "r");
    const beacon = { id: randomBytes(8).toString("hex"), device: statSync(folder).dev };
    const options = { path: addressOf(descriptor, beacon), exclusive: true, writableAll: true };
    await new Promise<void>((resolve, reject) => server.on("error", reject).listen(options, resolve));
    return { beacon, stop };
  } catch {
    stop();
    return undefined;
  }
}

/** What the beacon of a process on this kernel says of it. Undefined if it cannot be asked. */
export async function askBeacon(
  folder: string,
  beacon: Beacon | undefined,
): Promise<"alive" | "ended" | "missing" | undefined> {
  let descriptor: number | undefined;
  try {
    if (!isSound(beacon) || statSync(folder).dev !== beacon.device) return undefined;
    descriptor = openSync(folder, "r");
    const socket = connect(addressOf(descriptor, beacon));
    await new Promise((resolve, reject) => socket.on("connect", resolve).on("error", reject));
    socket.destroy();
    return "alive";
  } catch (error) {
    const answers = { EAGAIN: "alive", ECONNREFUSED: "ended", ENOENT: "missing" } as const;
    return answers[(error as NodeJS.ErrnoException).code as keyof typeof answers];
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Removes the socket that a killed process left. */
export function removeBeacon(folder: string, beacon: Beacon | undefined): void {
  if (isSound(beacon)) rmSync(join(folder, nameOf(beacon)), { force: true });
}
