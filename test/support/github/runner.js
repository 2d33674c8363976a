// Runs the steps of action.yml as a runner would.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import YAML from "yaml";
import { PROJECT, start } from "../cli.js";
import { scratchFolder } from "../policies.js";

/** Knows the paths and the `||` that action.yml uses, and fails on anything else. */
function expand(text, contexts) {
  const lookUp = (path) => {
    if (!/^(github|inputs|env|steps)(\.[\w-]+)+$/.test(path)) throw new Error(`cannot evaluate ${path}`);
    return path.split(".").reduce((at, key) => at?.[key], contexts);
  };
  return text.replaceAll(/\$\{\{ (.*?) \}\}/g, (_, it) => it.split(" || ").map(lookUp).find(Boolean) ?? "");
}

const expandEach = (entries, contexts) =>
  Object.fromEntries(entries.map(([name, text = ""]) => [name, expand(text, contexts)]));

/** The lines of a log that the runner would take for commands. */
export function commandsIn(log) {
  let resume;
  return log.split(/\r\n|\r|\n/).filter((line) => {
    if (resume) {
      if (line === resume) resume = undefined;
      return false;
    }
    if (line.startsWith("::stop-commands::")) resume = `::${line.split("::")[2]}::`;
    return !resume && /^\s*::|##\[/.test(line);
  });
}

/** `from` is the action's folder. Jobs that share `temp` share its build, if it needs one. Without `pull`, the job is for a push to main. */
export async function runAction(
  hub,
  { from = join(PROJECT, "dist/action"), temp = scratchFolder(), workspace, pull, token = hub.token(), inputs, env },
) {
  const action = YAML.parse(readFileSync(join(from, "action.yml"), "utf8"));
  const files = scratchFolder();
  const file = (name, text = "") => {
    writeFileSync(join(files, name), text);
    return join(files, name);
  };
  const variables = {
    CI: "true",
    GITHUB_ACTIONS: "true",
    GITHUB_API_URL: hub.apiUrl,
    GITHUB_SERVER_URL: hub.webUrl,
    GITHUB_REPOSITORY: hub.name,
    GITHUB_RUN_ID: "42",
    GITHUB_WORKSPACE: workspace,
    GITHUB_EVENT_NAME: pull ? "pull_request" : "push",
    GITHUB_EVENT_PATH: file("event", JSON.stringify(pull ? { pull_request: { number: pull.number } } : {})),
    GITHUB_REF: pull ? `refs/pull/${pull.number}/merge` : "refs/heads/main",
    GITHUB_SHA: pull ? pull.merge_commit_sha : hub.tip(),
    GITHUB_STEP_SUMMARY: file("summary"),
    RUNNER_TEMP: temp,
    ...env,
  };
  const contexts = { github: { token, action_path: from }, env: {}, steps: {} };
  const fieldOfEach = (definitions, field) => Object.entries(definitions).map(([name, it]) => [name, it[field]]);
  contexts.inputs = { ...expandEach(fieldOfEach(action.inputs, "default"), contexts), ...inputs };

  let [status, log] = [0, ""];
  for (const { id, name: _, shell, run, env: own = {}, ...others } of action.runs.steps) {
    if (shell !== "bash" || Object.keys(others).length > 0) throw new Error("cannot run such a step");
    const output = file("output");
    const step = await start(
      "bash",
      ["--noprofile", "--norc", "-eo", "pipefail", file("script", expand(run, contexts))],
      {
        cwd: workspace,
        env: { ...variables, GITHUB_OUTPUT: output, ...expandEach(Object.entries(own), contexts) },
      },
    );
    const written = readFileSync(output, "utf8").matchAll(/^([\w-]+)<<(.+)\n([\s\S]*?)\n\2$/gm);
    contexts.steps[id] = { outputs: Object.fromEntries(Array.from(written, ([, key, , value]) => [key, value])) };
    [status, log] = [step.status, log + step.stdout + step.stderr];
    if (status !== 0) break;
  }
  const outputs = expandEach(fieldOfEach(action.outputs, "value"), contexts);
  return { status, log, outputs, summary: readFileSync(variables.GITHUB_STEP_SUMMARY, "utf8") };
}
