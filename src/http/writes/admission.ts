import type { Context } from "hono";
import { isTidying, userGivingUp } from "../../authority/exemptions.ts";
import { changeOf } from "../../plan/change.ts";
import { finding } from "../../policy/findings.ts";
import { visible } from "../../policy/lookup.ts";
import { BARE } from "../../policy/model.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { ROW_KINDS } from "../../policy/row-kinds.ts";
import type { Address } from "../../policy/rows.ts";
import { deltaAt, isCommanded, rowAt } from "../../policy/rows.ts";
import { ROOT } from "../../policy/scope.ts";
import { canonical } from "../../policy/values.ts";
import type { AskedRow } from "../../reconcile/runtime/batch.ts";
import { fieldText } from "../../reconcile/runtime/batch.ts";
import { conflictWithCommandLimit } from "../../reconcile/runtime/size.ts";
import { barePlan } from "../../reconcile/validate.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Caller, Env } from "../caller.ts";
import { isOwn, may } from "../caller.ts";
import type { Writer } from "./writer.ts";

/**
 * A plan reports invalid input before it checks authority, and such errors reveal which names exist. So a change is
 * planned only if the caller could read its rows, or holds a permission that could change them. This check only ever
 * refuses: a change that passes it is still judged in full.
 */

export function mayAttempt(caller: Caller, row: Address & { op?: string }): boolean {
  const { table, scope, of } = row;
  if (!isOwn(caller, scope)) return false;
  if (may(caller, "read", scope) || ROW_KINDS[table].actions.some((action) => may(caller, action, scope))) return true;
  const isMembership = table === "members" || table === "subgroups";
  if (isMembership && visible(caller.live, "groups", scope, of)?.maintainers?.includes(caller.user)) return true;
  const removal = deltaAt(row, row.name, rowAt(caller.state.applied, row));
  return row.op === "remove" && (userGivingUp(removal) === caller.user || isTidying(removal, Date.now()));
}

/**
 * One message for every cause. It lists only the changes in the caller's own scopes, since it is logged, and a stranger
 * must not be able to write in another tenant's audit log.
 */
function refusalOfRows(caller: Caller, rows: readonly AskedRow[]): Plan {
  const cause = phrase`${named.user(caller.user)} may not change that at this scope.`;
  const objection = finding("unauthorized", cause, phrase`Check the scope, or ask someone who manages it.`);
  const changeFor = (row: AskedRow) => {
    const delta = row.op === "remove" ? deltaAt(row, row.name, BARE) : deltaAt(row, row.name, undefined, BARE);
    return changeOf(delta, isCommanded(row) ? "command" : "policy", { authorizedBy: [], blocked: true });
  };
  return {
    ...barePlan("blocked", [{ ...objection, ...canonical({ field: fieldText(rows[0]?.path ?? []) }) }]),
    changes: rows.filter(({ scope }) => isOwn(caller, scope)).map(changeFor),
  };
}

/**
 * Gives the refusal if the caller may not attempt the change. Before refusing, it reads the store again, so it also
 * gives the caller as they now are.
 */
export async function admit(
  c: Context<Env>,
  writer: Writer,
  rows: readonly AskedRow[],
  dryRun?: boolean,
): Promise<{ caller: Caller; refusal?: Plan }> {
  if (rows.every((row) => mayAttempt(c.var.caller, row))) return { caller: c.var.caller };
  const caller = await c.var.refreshCaller();
  const barred = rows.filter((row) => !mayAttempt(caller, row));
  if (barred.length === 0) return { caller };
  const refusal = refusalOfRows(caller, barred);
  await writer.logRefusal(caller, refusal, dryRun);
  return { caller, refusal };
}

/**
 * The refusal, if one more suspension or elevation would exceed the limit on them. Platform users are exempt, so that
 * no tenant can block them.
 */
export function refusalIfOverLimit(caller: Caller, row: Address, reason: string | undefined): Plan | undefined {
  if (reason === undefined || may(caller, "read", ROOT)) return undefined;
  const problem = conflictWithCommandLimit(caller.state.applied, deltaAt(row, row.name, undefined, { reason }));
  return problem && barePlan("invalid", [problem]);
}
