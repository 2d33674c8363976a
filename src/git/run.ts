import type { SimpleGit } from "simple-git";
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
}

const SILENCE_TIMEOUT = 300_000;
/** How the operator reaches a remote. simple-git drops git's other variables. */
const TRANSPORT = /^GIT_(SSH|SSL_|CONFIG_(GLOBAL|SYSTEM|NOSYSTEM)$)/;

const QUERIES = ["rev-parse", "rev-list", "ls-tree", "merge-base", "merge-tree"];
const ANSWER_LIFETIME = 10_000;
const recentAnswers = new Map<string, string>();

function environmentWith(config: Record<string, string>): Record<string, string> {
  const settings = Object.entries(config);
  const inherited = Object.entries(process.env).filter(
    ([name]) => !/^GIT_|ASKPASS|EDITOR|PAGER|VISUAL|^PREFIX$/i.test(name) || TRANSPORT.test(name),
  );
  return Object.fromEntries([
    ...inherited,
    ["GIT_TERMINAL_PROMPT", "0"],
    ["GIT_CONFIG_COUNT", String(settings.length)],
    ...settings.flatMap(([key, value], index) => [
      [`GIT_CONFIG_KEY_${index}`, key],
      [`GIT_CONFIG_VALUE_${index}`, value],
    ]),
  ]);
}

async function withGit<T>(
  root: string,
  { input, config = {} }: GitOptions,
  run: (git: SimpleGit) => Promise<T>,
): Promise<T> {
  const { simpleGit } = await import("simple-git");
  const environment = environmentWith(config);
  let failure: GitError | undefined;
  const git = simpleGit({
    baseDir: root,
    input: () => input,
    timeout: { block: SILENCE_TIMEOUT },
    // The default gives up on a command's output 50 ms after it exits.
    completion: { onClose: true, onExit: false },
    allowEnvironment: Object.keys(environment),
    allowConfig: Object.keys(config),
    // Left alone, simple-git takes a failure that prints nothing for a success.
    errors: (error, { exitCode, stdErr, stdOut }) => {
      if (exitCode === 0) return error;
      const said = (Buffer.concat(stdErr).toString() || String(error ?? "")).trim().split("\n")[0];
      const message = `git failed: ${said || `exit code ${exitCode}`}`.replaceAll(/\/\/[^/\s]*@/g, "//");
      failure = new GitError(message, exitCode, Buffer.concat(stdOut).toString());
      return failure;
    },
  });
  return run(git.env(environment)).catch((error: Error) => Promise.reject(failure ?? error));
}

/** A question about objects that are named by their full SHAs has one answer, and a walk of the history repeats many. */
function isTimeless([command = "", ...args]: string[]): boolean {
  const operands = args.filter((arg) => !/^--?[a-z-]*(=|$)|^:\(literal\)/.test(arg));
  return (
    QUERIES.includes(command) && operands.length > 0 && operands.every((arg) => /^\^?[0-9a-f]{40,64}($|[:^])/.test(arg))
  );
}

export async function git(root: string, args: string[], options: GitOptions = {}): Promise<string> {
  const ask = () => withGit(root, options, (client) => client.raw(args));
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
  return withGit(root, { input: `${objects.join("\n")}\n` }, (client) => client.binaryCatFile(["--batch"]));
}
