/** Who may do what to the store's own tables and functions. */
import { sql } from "kysely";
import type { Connection } from "./database.ts";

/** They tell who holds what, and change nothing. */
const CHECKS = ["can", "scopes_where"];
export const WRITERS = ["assign", "unassign", "add_member", "remove_member"];
const WRITING = "insert, update, delete, truncate, trigger";

const FUNCTIONS = sql`pg_catalog.pg_proc f join pg_catalog.pg_namespace n on n.oid = f.pronamespace and n.nspname = 'grantline'`;
const TABLES = sql`pg_catalog.pg_class t join pg_catalog.pg_namespace n on n.oid = t.relnamespace and n.nspname = 'grantline' and t.relkind = 'r'`;

export interface Exposure {
  functions: string[];
  tables: string[];
}

/**
 * The functions that every role may run, and the tables that every role may write. The checks alone can be public on
 * purpose. Beside any other function they are taken for what a restore without privileges has left.
 */
export async function exposureOf(db: Connection): Promise<Exposure | undefined> {
  const { rows } = await sql<Exposure>`
    select array(select f.proname::text from ${FUNCTIONS} where has_function_privilege('public', f.oid, 'execute') order by 1) as functions,
      array(select t.relname::text from ${TABLES} where has_table_privilege('public', t.oid, ${WRITING}) order by 1) as tables`.execute(
    db,
  );
  const { functions = [], tables = [] } = rows[0] ?? {};
  const exposed = functions.every((name) => CHECKS.includes(name)) ? [] : functions;
  return exposed.length + tables.length > 0 ? { functions: exposed, tables } : undefined;
}

/** Only the owner can. For any other role this does nothing. */
export async function closeExposure(db: Connection, { functions, tables }: Exposure): Promise<void> {
  if (functions.length > 0) await sql`revoke all on all functions in schema grantline from public`.execute(db);
  if (tables.length > 0) await sql.raw(`revoke ${WRITING} on all tables in schema grantline from public`).execute(db);
}

export interface RolePrivileges {
  name: string;
  isOwner: boolean;
  hasUsage: boolean;
  reads: string[];
  cannotRead: string[];
  writes: string[];
  /** It is a member of pg_write_all_data. */
  writesAllData: boolean;
  /** Granted by name, to it or to a role that it is a member of. */
  runs: string[];
  readsNewTables: boolean;
}

/** Each role, other than a superuser or one of Postgres's own, that can do anything with the store. */
export async function privilegesOfRoles(db: Connection): Promise<RolePrivileges[]> {
  const tablesWhere = (test: ReturnType<typeof sql>) =>
    sql`array(select t.relname::text from ${TABLES} where ${test} order by 1)`;
  const isGrantee = sql`case when granted.grantee <> 0 then pg_has_role(r.oid, granted.grantee, 'usage') end`;
  const { rows } = await sql<RolePrivileges>`
    select r.rolname::text as name,
      exists (select from ${TABLES} where pg_has_role(r.oid, t.relowner, 'usage')) as "isOwner",
      has_schema_privilege(r.oid, 'grantline', 'usage') as "hasUsage",
      ${tablesWhere(sql`has_table_privilege(r.oid, t.oid, 'select') and not has_table_privilege('public', t.oid, 'select')`)} as reads,
      pg_has_role(r.oid, 'pg_write_all_data', 'usage') as "writesAllData",
      ${tablesWhere(sql`not has_table_privilege(r.oid, t.oid, 'select')`)} as "cannotRead",
      -- A reader that serves the console records its sign-outs.
      ${tablesWhere(sql`t.relname <> 'sign_outs' and has_table_privilege(r.oid, t.oid, ${WRITING})`)} as writes,
      array(select distinct f.proname::text from ${FUNCTIONS}, aclexplode(f.proacl) granted where ${isGrantee} order by 1) as runs,
      pg_has_role(r.oid, 'pg_read_all_data', 'usage') or exists (
        select from pg_catalog.pg_default_acl d, aclexplode(d.defaclacl) granted
        where d.defaclobjtype = 'r' and granted.privilege_type = 'SELECT' and ${isGrantee}
      ) as "readsNewTables"
    from pg_catalog.pg_roles r where not r.rolsuper and r.rolname !~ '^pg_' order by 1`.execute(db);
  return rows.filter(({ hasUsage, reads, writes, runs }) => hasUsage || reads.length + writes.length + runs.length > 0);
}

/** The tables that every role may read. */
export async function publicTablesOf(db: Connection): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`
    select t.relname::text as name from ${TABLES} where has_table_privilege('public', t.oid, 'select') order by 1`.execute(
    db,
  );
  return rows.map(({ name }) => name);
}
