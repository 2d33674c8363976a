/** What each database role may do to the store, held against the roles of docs/store.md. */

import { checkPrivileges } from "../reconcile/privileges.ts";
import type { Connection } from "../store/database.ts";
import type { ServerFacts } from "../store/facts.ts";
import { privilegesOfRoles, publicTablesOf, type RolePrivileges, WRITERS } from "../store/privileges.ts";
import { some } from "../util/words.ts";
import { type Check, checksOn } from "./check.ts";

const { ok, warning, error } = checksOn("privileges");

const identifier = (name: string) => (/^[a-z_][a-z0-9_]*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`);

function problemsOf({
  name,
  hasUsage,
  reads,
  cannotRead,
  writes,
  writesAllData,
  runs,
  readsNewTables,
}: RolePrivileges): Check[] {
  const role = identifier(name);
  const writers = runs.filter((it) => WRITERS.includes(it));
  const problems = [
    writes.length > 0 &&
      error(
        `${name} can write to ${some(writes)} directly, past every check.`,
        writesAllData
          ? `Run: revoke pg_write_all_data from ${role};`
          : `Run: revoke insert, update, delete, truncate, trigger on all tables in schema grantline from ${role};`,
      ),
    !hasUsage &&
      warning(
        `${name} has privileges in the schema, but may not use it.`,
        `Run: grant usage on schema grantline to ${role};`,
      ),
    reads.length > 0 &&
      cannotRead.length > 0 &&
      error(
        `${name} reads the store, but not ${some(cannotRead)}.`,
        `Run: grant select on all tables in schema grantline to ${role};`,
      ),
    reads.length > 0 &&
      !readsNewTables &&
      warning(
        `${name} will not be able to read the tables that an upgrade adds.`,
        `As the owner, run: alter default privileges in schema grantline grant select on tables to ${role};`,
      ),
    reads.length > 0 &&
      writers.length > 0 &&
      warning(
        `${name} reads the store, and can also give anyone any role with ${some(writers)}.`,
        `If pull requests get its URL, run: revoke execute on function ${writers.map((it) => `grantline.${it}`).join(", ")} from ${role};`,
      ),
    reads.length + writes.length + runs.length === 0 &&
      warning(
        `${name} may use the schema, but nothing in it.`,
        `If it asks in SQL, run: grant execute on function grantline.can, grantline.scopes_where to ${role}; if it is the reader: grant select on all tables in schema grantline to ${role};`,
      ),
  ];
  return problems.filter((problem) => problem !== false);
}

function checkRole(privileges: RolePrivileges): Check[] {
  const { name, isOwner, reads, runs } = privileges;
  if (isOwner) return [ok(`${name} owns the store, or is a member of its owner, and can do everything.`)];
  const problems = problemsOf(privileges);
  const abilities = [
    ...(reads.length > 0 ? ["read the tables"] : []),
    ...(runs.length > 0 ? [`run ${runs.join(", ")}`] : []),
  ];
  return problems.length > 0 ? problems : [ok(`${name} can ${abilities.join(" and ")}.`)];
}

export async function checkRoles(db: Connection, { role, isSuperuser }: ServerFacts): Promise<Check[]> {
  const exposure = (await checkPrivileges(db)).map(({ cause }) =>
    error(
      cause,
      "As the owner, run grantline migrate and grantline drift --heal revoke, and then the grants of docs/store.md.",
    ),
  );
  const superuser = warning(
    `${role} is a superuser.`,
    "Give the workflows, the daemon and applications the roles of docs/store.md instead.",
  );
  const open = await publicTablesOf(db);
  const readable = warning(
    `Every role may read ${some(open)}.`,
    "Run: revoke select on all tables in schema grantline from public;",
  );
  return [
    ...exposure,
    ...(open.length > 0 ? [readable] : []),
    ...(isSuperuser ? [superuser] : []),
    ...(await privilegesOfRoles(db)).flatMap(checkRole),
  ];
}
