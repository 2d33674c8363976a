import { execFileSync, spawn } from "node:child_process";
import { fileURLToPath } from "node:url";
import { scratchFolder } from "./policies.js";

export const PROJECT = fileURLToPath(new URL("../..", import.meta.url));
export const COMMAND = fileURLToPath(new URL("../../dist/cli.js", import.meta.url));

/** Optimising the embedded database's WebAssembly takes more CPU than a test's queries do. */
export const QUICK_WASM = ["--liftoff-only"];

/** None of the caller's own settings for Grantline, GitHub, git or Postgres. */
export const CLEAN_ENV = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(GRANTLINE_|GITHUB_|GIT_|RUNNER_|PG|NO_COLOR)/.test(name)),
  ),
  GIT_CONFIG_GLOBAL: "/dev/null",
  GIT_CONFIG_NOSYSTEM: "1",
};

/** Starts a program. The promise has the child on it, and gives { status, stdout, stderr, json }. */
export function start(program, args, { cwd = scratchFolder(), env } = {}) {
  const child = spawn(program, args, { cwd, env: { ...CLEAN_ENV, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      output[stream] += text;
    });
  }
  const finished = new Promise((resolve, reject) => {
    child.on("error", reject).on("close", (status, signal) => {
      const json = args.includes("json") && output.stdout ? JSON.parse(output.stdout) : undefined;
      resolve({ status, signal, json, ...output });
    });
  });
  return Object.assign(finished, { child, output });
}

/** Runs the built command. */
export function grantline(args, options) {
  // Node parses every root certificate at its start if this is set, which takes longer than many commands do.
  const env = { NODE_EXTRA_CA_CERTS: undefined, ...options?.env };
  return start(process.execPath, [...QUICK_WASM, COMMAND, ...args], { ...options, env });
}

export function git(cwd, ...args) {
  const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "init.defaultBranch=main"];
  return execFileSync("git", [...identity, ...args], { cwd, env: CLEAN_ENV, encoding: "utf8", stdio: "pipe" }).trim();
}

export function commitAll(cwd, message = "Change the policy") {
  git(cwd, "add", "-A");
  git(cwd, "commit", "--allow-empty", "-m", message);
  return git(cwd, "rev-parse", "HEAD");
}
