import { spawn } from "node:child_process";

/** Grantline's own credentials. */
const WITHHELD = /^(GRANTLINE_(DATABASE_URL|\w+_SECRET|NOTIFY_URL)|GITHUB_(TOKEN|APP_PRIVATE_KEY.*))$/;
const HAS_GROUPS = process.platform !== "win32";

/**
 * Ends a process group if this process dies, which no handler could do after SIGKILL: a shell waits on a pipe that the
 * system then closes. Gives the function that calls it off.
 */
function killWithThisProcess(group: number): () => void {
  const script = `read -r line || kill -s KILL -- -${group}`;
  const watcher = spawn("/bin/sh", ["-c", script], { detached: true, env: {}, stdio: ["pipe", "ignore", "ignore"] });
  watcher.on("error", () => {}).stdin?.on("error", () => {});
  return () => watcher.stdin?.end("\n");
}

/**
 * Runs the `--after-write` command once, and gives what went wrong. It has a process group of its own, since killing
 * only the shell would leave what that started. Its output goes to the error stream, so that JSON stays whole.
 */
export function runCommand(
  command: string,
  targets: string[],
  timeLimit: number,
  stopped: AbortSignal,
): Promise<string | undefined> {
  if (stopped.aborted) return Promise.resolve("was not run, as Grantline is stopping");
  const inherited = Object.entries(process.env).filter(([name]) => !WITHHELD.test(name));
  const env = { ...Object.fromEntries(inherited), GRANTLINE_TARGETS: targets.join("\n") };
  return new Promise<string | undefined>((resolve) => {
    const child = spawn(command, { shell: true, env, stdio: ["ignore", 2, 2], detached: HAS_GROUPS });
    const { pid } = child.on("error", ({ code }: NodeJS.ErrnoException) => resolve(`could not start (${code})`));
    if (pid === undefined) return;

    let whyKilled: string | undefined;
    const kill = (why?: string) => {
      whyKilled ??= why;
      try {
        process.kill(HAS_GROUPS ? -pid : pid, "SIGKILL");
      } catch {
        // Nothing is left of it.
      }
    };
    const onStop = () => kill("was killed, as Grantline is stopping");
    const timer = setTimeout(kill, timeLimit, `took over ${timeLimit / 1000} s, and was killed`);
    const stopWatching = HAS_GROUPS ? killWithThisProcess(pid) : undefined;
    stopped.addEventListener("abort", onStop);
    child.on("exit", (status, signal) => {
      clearTimeout(timer);
      stopped.removeEventListener("abort", onStop);
      // What a failed run left in the background would pile up with each retry.
      if (status !== 0) kill();
      stopWatching?.();
      if (status === 0) resolve(undefined);
      else resolve(whyKilled ?? (signal ? `was killed by ${signal}` : `exited with ${status}`));
    });
    // Only the code, as Node's message may quote the command.
  }).catch(({ code }: NodeJS.ErrnoException) => `could not start (${code})`);
}
