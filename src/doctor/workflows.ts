/** The repository's workflows, held against what each of the Action's commands needs. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { load } from "js-yaml";
import { ACTION_FOLDER, outdatedActionFiles, WORKFLOW_FOLDER } from "../action/files.ts";
import { decode } from "../files/decode.ts";
import { type Check, checksOn } from "./check.ts";

const { ok, warning, error } = checksOn("workflows");

type Fields = Record<string, unknown>;

/** One step that runs Grantline, in its surroundings. */
interface Use {
  file: string;
  uses: string;
  command: string;
  inputs: Fields;
  triggers: Fields;
  job: Fields;
  permissions: unknown;
  /** The inputs of the checkout before it, if there is one. */
  checkout?: Fields;
}

const PERMISSIONS: Record<string, string[]> = {
  review: ["contents: read", "pull-requests: write", "statuses: write"],
  apply: ["contents: read", "pull-requests: write"],
  drift: ["issues: write"],
};

const fieldsOf = (value: unknown): Fields => (typeof value === "object" && value !== null ? (value as Fields) : {});
const listOf = (value: unknown): unknown[] => [value ?? []].flat();

function usesIn(file: string, workflow: Fields): Use[] {
  const { on } = workflow;
  const triggers =
    typeof on === "string" || Array.isArray(on)
      ? Object.fromEntries(listOf(on).map((name) => [name, null]))
      : fieldsOf(on);
  return Object.values(fieldsOf(workflow.jobs))
    .map(fieldsOf)
    .flatMap((job) => {
      const steps = listOf(job.steps).map(fieldsOf);
      return steps.flatMap((step, index) => {
        const [uses, inputs] = [String(step.uses), fieldsOf(step.with)];
        if (!/grantline|^\.\/?$/i.test(uses) || inputs.command === undefined) return [];
        const checkout = steps
          .slice(0, index)
          .findLast((earlier) => String(earlier.uses).startsWith("actions/checkout"));
        const permissions = job.permissions ?? workflow.permissions;
        return {
          file,
          uses,
          command: String(inputs.command),
          inputs,
          triggers,
          job,
          permissions,
          checkout: checkout && fieldsOf(checkout.with),
        };
      });
    });
}

function checkSource(root: string, { file, uses, checkout }: Use): Check | undefined {
  if (uses.endsWith("OWNER/grantline@REF"))
    return error(
      `${file} still names the placeholder ${uses}.`,
      `Run grantline update-action, and write uses: ./${ACTION_FOLDER}`,
    );
  if (!uses.startsWith("."))
    return /@[0-9a-f]{40}$/.test(uses)
      ? undefined
      : warning(`${file} names ${uses}, which can be moved to other code.`, "Name a full commit SHA.");
  if (!["action.yml", "action.yaml"].some((name) => existsSync(join(root, uses, name))))
    return error(
      `${file} names ${uses}, where there is no Action.`,
      "Run grantline update-action, and commit what it writes.",
    );
  return checkout
    ? undefined
    : error(`${file} runs ${uses} with no checkout.`, "Put a step with actions/checkout before it.");
}

function checkPermissions({ file, command, permissions }: Use): Check | undefined {
  if (permissions === "write-all") return undefined;
  const missing = (PERMISSIONS[command] ?? []).filter((line) => {
    const [name = "", level] = line.split(": ");
    return ![level, "write"].includes(permissions === "read-all" ? "read" : String(fieldsOf(permissions)[name]));
  });
  return missing.length > 0
    ? error(`${file} does not give its token ${missing.join(", ")}.`, "Add that under permissions.")
    : undefined;
}

function checkHistory(root: string, { file, command, inputs, checkout }: Use): Check | undefined {
  if (PERMISSIONS[command] === undefined) return undefined;
  const directory = String(inputs.directory ?? "policies");
  if (String(checkout?.["fetch-depth"]) !== "0") {
    const fix = "Run actions/checkout first, with fetch-depth: 0.";
    return command === "drift"
      ? warning(`${file} cannot tell when the store is behind the branch.`, fix)
      : error(`${file} does not check out the history.`, fix);
  }
  return directory.includes("{{") || existsSync(join(root, directory))
    ? undefined
    : error(
        `${file} looks for the policy in ${directory}, which is not there.`,
        "Set the input directory to the policy's folder.",
      );
}

function checkCredential({ file, command, inputs, job, triggers }: Use): Check | undefined {
  if ("pull_request_target" in triggers)
    return error(`${file} runs on pull_request_target, which gives a fork the secrets.`, "Use pull_request instead.");
  if (command === "review" || command === "drift")
    return /WRITE/.test(String(inputs["database-url"]))
      ? error(`${file} has the write credential, and only reads.`, "Give it GRANTLINE_READ_URL.")
      : undefined;
  return job.environment
    ? undefined
    : error(
        `${file} writes to the store outside an environment, so any branch can read its secret.`,
        "Keep the secret in an environment that is limited to the applied branch, and name that in the job.",
      );
}

function checkTriggers({ file, command, triggers }: Use, branch: string): Check | undefined {
  if (command === "review" && !("pull_request_review" in triggers))
    return error(`${file} does not run when someone approves.`, "Add the trigger pull_request_review.");
  if (command !== "apply") return undefined;
  if (!("push" in triggers))
    return error(`${file} does not run on a merge.`, `Add the trigger push, for the branch ${branch}.`);
  const { branches } = fieldsOf(triggers.push);
  if (!branches) return error(`${file} applies every branch.`, `Limit push to branches: [${branch}].`);
  if (!listOf(branches).includes(branch))
    return warning(
      `${file} applies ${listOf(branches).join(", ")}, and the default branch is ${branch}.`,
      "Correct that, unless it is meant for another store.",
    );
  return "schedule" in triggers
    ? undefined
    : warning(`${file} would miss a merge that starts no workflow.`, "Add a schedule, such as cron: 2,32 * * * *");
}

function checkUse(root: string, use: Use, branch: string): Check[] {
  const problems = [
    checkSource(root, use),
    checkPermissions(use),
    checkHistory(root, use),
    checkCredential(use),
    checkTriggers(use, branch),
  ];
  const found = problems.filter((problem) => problem !== undefined);
  return found.length > 0 ? found : [ok(`${use.file} has what it needs.`)];
}

function checkWhole(root: string, uses: Use[]): Check[] {
  const missing = Object.keys(PERMISSIONS).filter((command) => !uses.some((use) => use.command === command));
  const isOwnCopy =
    existsSync(join(root, ACTION_FOLDER)) && uses.some((use) => posix.join(use.uses, ".") === ACTION_FOLDER);
  return [
    missing.length > 0 &&
      warning(
        `No workflow runs ${missing.join(", ")}.`,
        "Unless the daemon does that work, copy them from examples/workflows.",
      ),
    isOwnCopy &&
      outdatedActionFiles(root).length > 0 &&
      warning(`${ACTION_FOLDER} is not this version of Grantline.`, "Run grantline update-action."),
  ].filter((check) => check !== false);
}

/** `branch` is the repository's default. */
export function checkWorkflows(root: string, branch: string): Check[] {
  const folder = join(root, WORKFLOW_FOLDER);
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => /\.ya?ml$/.test(name)) : [];
  const unreadable: Check[] = [];
  const uses = names.flatMap((name) => {
    const { text } = decode(readFileSync(join(folder, name)));
    try {
      return /grantline/i.test(name + text) ? usesIn(name, fieldsOf(load(text))) : [];
    } catch (thrown) {
      unreadable.push(
        error(`${name} is not valid YAML: ${(thrown as Error).message.split("\n")[0]}.`, "Correct that line."),
      );
      return [];
    }
  });
  return [...unreadable, ...uses.flatMap((use) => checkUse(root, use, branch)), ...checkWhole(root, uses)];
}
