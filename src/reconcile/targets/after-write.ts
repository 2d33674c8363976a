import { finding } from "../../policy/findings.ts";
import { phrase, remark } from "../../policy/phrases.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Waiting } from "../../store/transactions/locks.ts";
import { withFindings } from "../privileges.ts";
import type { AfterWriteRunner } from "./after-write-runner.ts";

export interface Writing extends Waiting {
  /** Runs a shell command after a commit that changed a target. The command never comes from the policy. */
  afterWrite?: AfterWriteRunner;
}

/** Call it once the plan's transaction has committed. The command is never shown, as it may hold a secret. */
export async function withAfterWrite(plan: Plan, { afterWrite }: Writing): Promise<Plan> {
  const written = plan.targets?.filter(({ changes }) =>
    changes.some(({ healed }) => healed || plan.verdict === "applied"),
  );
  if (afterWrite === undefined || !written?.length) return plan;
  const problem = await afterWrite.run(written.map(({ name }) => name));
  if (problem === undefined) return plan;
  const cause = phrase`The change is committed, but the --after-write command ${remark(problem)}, so the application may not see it yet.`;
  const hint = afterWrite.retries
    ? phrase`The server goes on trying until it works.`
    : phrase`Run that command by hand.`;
  return withFindings(plan, [finding("after-write", cause, hint)]);
}
