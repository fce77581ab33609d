import { finished, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";

/**
 * A Node `Writable` or a web `WritableStream`.
 *
 * @inline
 */
export type Sink = { write(chunk: Uint8Array): unknown } | { getWriter(): unknown };

type Chunks = AsyncIterable<Uint8Array>;

const ignore = (): void => {};

/** Not through `Writable.fromWeb`, which throws where nobody can catch it when a batch of writes fails. */
async function toWebStream(chunks: Chunks, sink: WritableStream<Uint8Array>, end: boolean): Promise<void> {
  const writer = sink.getWriter();
  try {
    let last: Promise<void> | undefined;
    for await (const chunk of chunks) {
      last = writer.write(chunk);
      // A failure also rejects `ready` and every later write.
      last.catch(ignore);
      await writer.ready;
    }
    await last;
    if (end) await writer.close();
  } catch (error) {
    if (end) await writer.abort(error).catch(ignore);
    throw error;
  } finally {
    writer.releaseLock();
  }
}

/** For a stream that stays open. `pipeline` would resolve once it has handed over the last chunk, written or not. */
async function toOpenStream(chunks: Chunks, sink: Writable): Promise<void> {
  let failure: Error | undefined;
  let pending = 0;
  let wake = ignore;
  const stopWatching = finished(sink, { readable: false }, (error) => {
    failure ??= error ?? undefined;
    wake();
  });
  const onWritten = (error?: Error | null): void => {
    failure ??= error ?? undefined;
    if (--pending === 0 || failure) wake();
  };
  const written = async (): Promise<void> => {
    // A program that replaces `write`, as a test may for stdout, need not call back. Then nothing is buffered.
    if (!failure && pending > 0 && (sink.writableLength > 0 || !sink.writable))
      await new Promise<void>((resolve) => {
        wake = resolve;
      });
    // The watcher then stays, since the stream's "error" event may be yet to come.
    if (failure) throw failure;
  };
  for await (const chunk of chunks) {
    pending++;
    if (!sink.write(chunk, onWritten) || failure) await written();
  }
  await written();
  stopWatching();
}

/** Resolves once the stream has taken every chunk, and rejects if it fails on any. */
export function toStream(chunks: Chunks, sink: Sink, end: boolean): Promise<void> {
  if ("getWriter" in sink) return toWebStream(chunks, sink as WritableStream<Uint8Array>, end);
  const staysOpen = !end || sink === process.stdout || sink === process.stderr;
  if (staysOpen && sink instanceof Writable) return toOpenStream(chunks, sink);
  return pipeline(chunks, sink as Writable, { end });
}
