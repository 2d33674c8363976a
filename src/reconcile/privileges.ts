/** A restore without privileges leaves the store open to every role. `drift` reports that, and an apply or a heal mends it. */
import { type Finding, finding } from "../policy/findings.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection } from "../store/database.ts";
import { closeExposure, type Exposure, exposureOf } from "../store/privileges.ts";
import { count } from "../util/words.ts";

const GRANT_BY_NAME =
  "Each application that asks in SQL needs execute on grantline.can and grantline.scopes_where by name; grantline doctor lists each role's privileges.";

function abilitiesOf({ functions, tables }: Exposure): string {
  return [
    ...(functions.length > 0 ? [`run ${count(functions.length, "function")}`] : []),
    ...(tables.length > 0 ? [`write ${count(tables.length, "table")}`] : []),
  ].join(" and ");
}

export async function checkPrivileges(db: Connection): Promise<Finding[]> {
  const exposure = await exposureOf(db);
  if (!exposure) return [];
  const cause = `Every database role (PUBLIC) has the privilege to ${abilitiesOf(exposure)} of the store, as after a restore with --no-acl.`;
  return [finding("privileges", cause, `The owner's next apply or heal revokes that. ${GRANT_BY_NAME}`)];
}

/** Gives what to tell of it. The caller holds the store's lock. */
export async function mendPrivileges(db: Connection): Promise<Finding[]> {
  const exposure = await exposureOf(db);
  if (!exposure) return [];
  await closeExposure(db, exposure);
  const left = await checkPrivileges(db);
  const cause = `Every database role (PUBLIC) had the privilege to ${abilitiesOf(exposure)} of the store. That is now revoked.`;
  return left.length > 0 ? left : [finding("privileges", cause, GRANT_BY_NAME)];
}

export function withFindings(plan: Plan, findings: Finding[]): Plan {
  return findings.length > 0 ? { ...plan, diagnostics: [...plan.diagnostics, ...findings] } : plan;
}

/** Leaves out those that the plan tells of already. */
export function withNewFindings(plan: Plan, findings: Finding[]): Plan {
  const isNew = ({ message }: Finding) => !plan.diagnostics.some((known) => known.message === message);
  return withFindings(plan, findings.filter(isNew));
}
