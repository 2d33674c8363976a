/** Each applied target's mapping, what tenants may name in it, and whether a role that reads the store sees more of the application than it needs. */

import { targetsOf } from "../policy/lookup.ts";
import type { Mapping } from "../policy/mapping.ts";
import type { Policy } from "../policy/model.ts";
import { allowsRuntimeRows } from "../policy/ownership.ts";
import { readState } from "../reconcile/state.ts";
import { type OpenTarget, openTarget } from "../reconcile/targets/open.ts";
import type { Connection } from "../store/database.ts";
import { privilegesOfRoles } from "../store/privileges.ts";
import { readableColumns } from "../store/targets/catalog.ts";
import { hasTargets } from "../store/targets/memory.ts";
import type { Layout } from "../targets/layout.ts";
import { needsOf, quoted, sqlName } from "../targets/needs.ts";
import { allowedAsRemembered, warnOfPermissions } from "../targets/tenants/permissions.ts";
import { warnOfReservedRoles } from "../targets/tenants/reserved-roles.ts";
import { groupBy } from "../util/maps.ts";
import { some } from "../util/words.ts";
import { type Check, checksOn } from "./check.ts";

const { ok, warning, error } = checksOn("targets");

async function checkReader(db: Connection, role: string, layouts: Layout[]): Promise<Check[]> {
  const checks: Check[] = [];
  for (const [table, needs] of groupBy(layouts.flatMap(needsOf), ({ relation }) => sqlName(relation))) {
    const [{ relation } = { relation: undefined }] = needs;
    if (!relation) continue;
    const mapped = [...new Set(needs.flatMap(({ select }) => select.map(({ name }) => name)))];
    // A plan looks for rows that refer to what it would delete.
    const keys = [...relation.referrers.flatMap(({ to }) => to), ...(relation.uniques[0] ?? [])];
    const readable = await readableColumns(db, role, relation);
    const missing = mapped.filter((name) => !readable.includes(name));
    const extra = readable.filter((name) => !mapped.includes(name) && !keys.includes(name));
    const grant = `grant select (${mapped.map(quoted).join(", ")}) on ${table} to ${quoted(role)};`;
    if (extra.length > 0)
      checks.push(
        warning(
          `${role} can read ${some(extra)} of ${relation.name}, which no target maps.`,
          `If pull requests get its URL, run: revoke select on ${table} from ${quoted(role)}; ${grant}`,
        ),
      );
    if (missing.length > 0)
      checks.push(
        warning(
          `${role} reads the store, but not ${some(missing)} of ${relation.name}.`,
          `If it plans, or looks for drift, run: ${grant}`,
        ),
      );
  }
  return checks;
}

/** What tenants could name, or have named, that the application's code may give power to. */
function checkTenants(policy: Policy, mapping: Mapping, { layout, platform }: OpenTarget): Check[] {
  const allowed = allowedAsRemembered(platform, policy);
  const found = [...warnOfReservedRoles(layout, policy), ...warnOfPermissions(layout, policy, allowed)];
  const checks = found.map(({ cause, hint }) => warning(cause, hint));
  const isOpen = allowsRuntimeRows(policy, "roles") && layout.roleTenancy !== "none";
  if (!isOpen || mapping.reserved || layout.reserved.length > 0) return checks;
  const cause = `Tenants may make roles, and the target ${layout.name} has no reserved names.`;
  const hint =
    "List under reserved each role's name that the application's code gives power to, or write reserved: [].";
  return [warning(cause, hint), ...checks];
}

export async function checkTargets(db: Connection): Promise<Check[]> {
  if (!(await hasTargets(db))) return [];
  const checks: Check[] = [];
  const layouts: Layout[] = [];
  const { applied } = await readState(db);
  for (const [name, mapping] of targetsOf(applied)) {
    const target = await openTarget(db, [name, mapping], false, { isWriting: false });
    if (Array.isArray(target)) {
      checks.push(...target.map(({ cause, hint }) => error(cause, hint)));
      continue;
    }
    layouts.push(target.layout);
    checks.push(ok(`The target ${name} matches the database, and the store's owner can write it.`));
    checks.push(...checkTenants(applied, mapping, target));
    const { cacheReset } = target.layout.traits;
    if (cacheReset && !process.env.GRANTLINE_AFTER_WRITE)
      checks.push(
        warning(
          `The framework of the target ${name} has a cache, and GRANTLINE_AFTER_WRITE is not set here.`,
          `Wherever Grantline writes, set that or --after-write to ${cacheReset}.`,
        ),
      );
  }
  for (const { name, isOwner, reads } of await privilegesOfRoles(db))
    if (!isOwner && reads.length > 0) checks.push(...(await checkReader(db, name, layouts)));
  return checks;
}
