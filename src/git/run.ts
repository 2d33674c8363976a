import { spawn } from "node:child_process";
import { Failure } from "../policy/findings.ts";

export class GitError extends Failure {
  readonly exitCode: number;
  readonly output: string;
  constructor(message: string, exitCode: number, output: string) {
    super(message);
    this.exitCode = exitCode;
    this.output = output;
  }
}

interface GitOptions {
  input?: string;
  /** Settings for this one command. They travel in its environment, as arguments are visible to other users. */
  config?: Record<string, string>;
  /** It talks to a remote, and reports its progress. */
  isRemote?: boolean;
}

/** How many milliseconds git may be silent. */
const PATIENCE = { local: 300_000, remote: 45_000 };
/** How the operator reaches a remote, and their settings. git's other variables could point it at another repository. */
const INHERITED = /^GIT_(SSH|SSL_|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM|PARAMETERS|KEY_\d+|VALUE_\d+)$)/;
const QUERIES = ["rev-parse", "rev-list", "ls-tree", "merge-base", "merge-tree"];
const ANSWER_LIFETIME = 10_000;
const recentAnswers = new Map<string, string>();

function environmentWith(config: Record<string, string>): NodeJS.ProcessEnv {
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^GIT_|ASKPASS|EDITOR|PAGER|VISUAL|^PREFIX$/i.test(name) || INHERITED.test(name),
  );
  const first = Number(process.env.GIT_CONFIG_COUNT) || 0;
  const settings = Object.entries(config);
  return Object.fromEntries([
    ...inherited,
    ["GIT_TERMINAL_PROMPT", "0"],
    ["GIT_CONFIG_COUNT", String(first + settings.length)],
    ...settings.flatMap(([key, value], index) => [
      [`GIT_CONFIG_KEY_${first + index}`, key],
      [`GIT_CONFIG_VALUE_${first + index}`, value],
    ]),
  ]);
}

function failureOf(exitCode: number, output: Buffer, errors: Buffer): GitError {
  const lines = errors
    .toString()
    .trim()
    .split(/[\r\n]+/);
  const said =
    lines.find((line) => !/^(remote: )?(\w+ (objects|deltas):|Total \d)/.test(line)) || `exit code ${exitCode}`;
  return new GitError(`git failed: ${said}`.replaceAll(/\/\/[^/\s]*@/g, "//"), exitCode, output.toString());
}

function runGit(root: string, args: string[], { input, config = {}, isRemote }: GitOptions): Promise<Buffer> {
  // In a group of its own, git can be ended together with the ssh or curl that it waits for. At a terminal those may
  // have to ask for a passphrase, which they could not from there.
  const detached = isRemote === true && !process.stdin.isTTY && process.platform !== "win32";
  const child = spawn("git", args, { cwd: root, env: environmentWith(config), detached });
  const end = () => {
    try {
      if (child.pid) process.kill(detached ? -child.pid : child.pid);
    } catch {
      // It has ended already.
    }
  };
  if (detached) process.once("exit", end);
  const [output, errors]: [Buffer[], Buffer[]] = [[], []];
  const patience = PATIENCE[isRemote ? "remote" : "local"];
  return new Promise((resolve, reject) => {
    const silence = setTimeout(() => {
      end();
      for (const stream of [child.stdout, child.stderr]) stream.destroy();
      const message = `git failed: no answer for ${patience / 1000} s. Check the network, and try again.`;
      reject(new GitError(message, -1, ""));
    }, patience);
    const into = (chunks: Buffer[]) => (chunk: Buffer) => chunks.push(chunk) && silence.refresh();
    child.stdout.on("data", into(output));
    child.stderr.on("data", into(errors));
    child.stdin.on("error", () => {}).end(input);
    child.on("error", (error) =>
      reject(new Failure(`Could not run git in ${root} (${error.message}). Install git 2.38 or later.`)),
    );
    child.on("close", (exitCode) => {
      clearTimeout(silence);
      process.off("exit", end);
      if (exitCode === 0) resolve(Buffer.concat(output));
      else reject(failureOf(exitCode ?? -1, Buffer.concat(output), Buffer.concat(errors)));
    });
  });
}

/** A question about objects that are named by their full SHAs has one answer, and a walk of the history repeats many. */
function isTimeless([command = "", ...args]: string[]): boolean {
  const operands = args.filter((arg) => !/^--?[a-z-]*(=|$)|^:\(literal\)/.test(arg));
  return (
    QUERIES.includes(command) && operands.length > 0 && operands.every((arg) => /^\^?[0-9a-f]{40,64}($|[:^])/.test(arg))
  );
}

export async function git(root: string, args: string[], options: GitOptions = {}): Promise<string> {
  const ask = () => runGit(root, args, options).then(String);
  if (!isTimeless(args)) return ask();
  const key = [root, ...args].join("\0");
  const answer = recentAnswers.get(key) ?? (await ask());
  if (recentAnswers.size === 0) setTimeout(() => recentAnswers.clear(), ANSWER_LIFETIME).unref();
  recentAnswers.set(key, answer);
  return answer;
}

export async function gitLines(root: string, args: string[]): Promise<string[]> {
  return (await git(root, args)).split("\n").filter(Boolean);
}

/** For commands that say no with exit code 1. */
export function gitIfAny(root: string, args: string[]): Promise<string | undefined> {
  return git(root, args).catch((error) =>
    error instanceof GitError && error.exitCode === 1 ? undefined : Promise.reject(error),
  );
}

/** The objects, each after a line that gives its size. */
export function catFiles(root: string, objects: string[]): Promise<Buffer> {
  return runGit(root, ["cat-file", "--batch"], { input: `${objects.join("\n")}\n` });
}
