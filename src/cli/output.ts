import { coloured, inert, type Paint, plain, printable } from "../report/style.ts";

export const EXIT = { done: 0, failed: 1, differences: 2, refused: 3 } as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

const CHUNK_SIZE = 65_536;

// Write errors reach `write` through its callback. Unheard, the same errors would end the process.
process.stdout.on("error", () => {});
process.stderr.on("error", () => {});

export function paintFor(stream: NodeJS.WriteStream): Paint {
  return stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb" ? coloured : plain;
}

/** Resolves to false once the reader has gone, as `head` does. */
function write(stream: NodeJS.WriteStream, text: string): Promise<boolean> {
  return new Promise((resolve, reject) =>
    stream.write(text, (error?: NodeJS.ErrnoException | null) => {
      if (!error || ["EPIPE", "ECONNRESET", "ERR_STREAM_DESTROYED"].includes(error.code ?? "")) resolve(!error);
      else reject(error);
    }),
  );
}

/** Prints lines no faster than they are read. */
export async function print(
  lines: Iterable<string> | AsyncIterable<string>,
  stream: NodeJS.WriteStream = process.stdout,
): Promise<void> {
  if (Symbol.asyncIterator in lines) {
    for await (const text of lines) if (!(await write(stream, `${text}\n`))) return;
    return;
  }
  let chunk = "";
  for (const line of lines) {
    chunk += `${line}\n`;
    if (chunk.length < CHUNK_SIZE) continue;
    if (!(await write(stream, chunk))) return;
    chunk = "";
  }
  if (chunk) await write(stream, chunk);
}

/** Prints lines of text that hold users' names. */
export function printText(lines: Iterable<string>): Promise<void> {
  return print(Array.from(lines, inert));
}

/** A line for the person, apart from the result. */
export function tell(message: string): void {
  process.stderr.write(`${process.env.GRANTLINE_DEBUG ? message : inert(printable(message))}\n`);
}
