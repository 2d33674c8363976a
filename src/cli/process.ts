import { setFlagsFromString } from "node:v8";
import { InvalidArgumentError } from "commander";
import { Failure } from "../policy/findings.ts";
import { EXIT, tell } from "./output.ts";

function messageOf(error: unknown): string {
  if (error instanceof InvalidArgumentError) return error.message;
  const { message, syscall, stack } = error as NodeJS.ErrnoException;
  if (syscall) return `${message}. Check the path and its permissions.`;
  if (process.env.GRANTLINE_DEBUG) return stack ?? message;
  return `${message}. This is a fault in Grantline; set GRANTLINE_DEBUG=1 for the details to report.`;
}

/** Runs the whole of a process, and ends it with a plain message for whatever that throws. */
export async function runProcess(main: () => Promise<unknown>): Promise<void> {
  // Left alone, V8 lets the heap grow to several times what is in use, which a large policy cannot afford.
  setFlagsFromString("--heap-growing-percent=25");
  // Node 20 has no navigator, and pg then loads all of fetch just to learn that this is not Cloudflare.
  (globalThis as { navigator?: object }).navigator ??= { userAgent: "Node.js/20" };
  try {
    await main();
  } catch (error) {
    const [first, ...more] = error instanceof Failure ? error.lines : [messageOf(error)];
    tell(`error: ${first}`);
    for (const line of more) tell(`  ${line}`);
    process.exitCode = EXIT.failed;
  }
}

/** Resolves to the name of the first signal that asks a server to stop. */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => process.once("SIGTERM", resolve).once("SIGINT", resolve));
}
