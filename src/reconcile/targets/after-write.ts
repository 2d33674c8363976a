import { spawn } from "node:child_process";
import { finding } from "../../policy/findings.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Waiting } from "../../store/locks.ts";
import { withFindings } from "../privileges.ts";
import type { Planner } from "../runtime/plan.ts";

export interface Writing extends Waiting {
  /** A shell command to run after a commit that changed a target. It never comes from the policy. */
  afterWrite?: string;
  /** Plans run-time changes, in the place of `planAtRuntime`. */
  planner?: Planner;
}

const LONGEST_RUN = 60;
/** Grantline's own credentials. */
const WITHHELD = /^(GRANTLINE_(DATABASE_URL|\w+_SECRET|NOTIFY_URL)|GITHUB_(TOKEN|APP_PRIVATE_KEY.*))$/;

/** Gives what went wrong. The command's output goes to the error stream, so that JSON stays whole. */
function run(command: string, targets: string[]): Promise<string | undefined> {
  const inherited = Object.entries(process.env).filter(([name]) => !WITHHELD.test(name));
  const env = { ...Object.fromEntries(inherited), GRANTLINE_TARGETS: targets.join("\n") };
  return new Promise((resolve) => {
    spawn(command, { shell: true, env, stdio: ["ignore", 2, 2], timeout: LONGEST_RUN * 1000, killSignal: "SIGKILL" })
      .on("error", ({ message }) => resolve(`could not start (${message})`))
      .on("exit", (status) =>
        resolve(
          status === 0
            ? undefined
            : status === null
              ? `was killed, or took over ${LONGEST_RUN} s`
              : `exited with ${status}`,
        ),
      );
  });
}

/** Call it once the plan's transaction has committed. The command is never shown, as it may hold a secret. */
export async function withAfterWrite(plan: Plan, { afterWrite }: Writing): Promise<Plan> {
  const written = plan.targets?.filter(({ changes }) =>
    changes.some(({ healed }) => healed || plan.verdict === "applied"),
  );
  if (afterWrite === undefined || !written?.length) return plan;
  const problem = await run(
    afterWrite,
    written.map(({ name }) => name),
  );
  if (problem === undefined) return plan;
  const cause = `The change is committed, but the --after-write command ${problem}, so the application may not see it yet.`;
  return withFindings(plan, [finding("after-write", cause, "Run that command by hand.")]);
}
