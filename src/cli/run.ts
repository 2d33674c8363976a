import type { ExitCode } from "./output.ts";

/** Commands are loaded when they are run, so that each pays only for what it uses. */
export function run<N extends string>(
  load: () => Promise<Record<N, (...args: never[]) => Promise<ExitCode>>>,
  name: N,
) {
  return async (...args: unknown[]) => {
    process.exitCode = await (await load())[name](...(args as never[]));
  };
}
