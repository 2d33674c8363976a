import { hasCode, isError } from "../policy/findings.ts";
import type { Plan } from "../schemas/plan.ts";

/** What the daemon says of tampering, which is no drift: someone has used the write credential by hand. */

const RECORD = "the store was tampered with: its record of the applied policy was changed by hand.";
const HINT = "Find out who holds the write credential.";

export const REPAIRED = `${RECORD} It has been repaired from the audit log. ${HINT}`;

export function isTampered(plan: Plan): boolean {
  return hasCode(plan, "tampered");
}

export function tamperingOf({ diagnostics }: Plan): string {
  return diagnostics.some((found) => found.code === "tampered" && isError(found))
    ? `the store was tampered with: its audit log is broken, so nothing can be applied or checked for drift. ${HINT}`
    : `${RECORD} The next apply or heal repairs it from the audit log. ${HINT}`;
}
