import { type RawBuilder, sql } from "kysely";
import { type RequestedAccess, type RequestInStore, requestedAccessOf } from "../policy/requests.ts";
import { ROOT, tenantOf } from "../policy/scope.ts";
import { instantText } from "../policy/time.ts";
import type { Connection } from "./database.ts";
import { asJsonb } from "./live/tables.ts";
import type { AuditEvent, RequestStep } from "./log/entries.ts";

/** Each request is one JSON value, a `RequestInStore`. The other columns repeat what is searched by. */

/** A place in the order of requests, which is oldest first. */
export type Position = Pick<RequestInStore, "lapses" | "id">;

interface Narrowing {
  lapsedBy?: number;
  lapsingAfter?: number;
  after?: Position;
  /** As `kindOfRequest` gives them. */
  exceptKinds?: readonly string[];
  limit?: number;
}

/** All that a request asks for, but for its user. No name holds a line break. */
export function kindOfRequest({ scope, role, group, remove, for: length }: RequestedAccess): string {
  return [scope, role, group, remove, length].join("\n");
}

const KIND = sql`format(E'%s\n%s\n%s\n%s\n%s',
  facts ->> 'scope', facts ->> 'role', facts ->> 'group', facts ->> 'remove', facts ->> 'for')`;

async function select(db: Connection, conditions: RawBuilder<unknown>[], limit?: number): Promise<RequestInStore[]> {
  const { rows } = await sql<{ facts: string }>`
    select facts::text from (
      select lapses, id, facts from grantline.requests where ${sql.join(conditions, sql` and `)}
      order by lapses, id limit ${limit ?? null}::int
    ) as found order by lapses, id`.execute(db);
  return rows.map(({ facts }) => JSON.parse(facts));
}

/** Reading never upgrades a store, so this one may be older than requests. */
export async function keepsRequests(db: Connection): Promise<boolean> {
  const { rows } = await sql`select where has_table_privilege(to_regclass('grantline.requests'), 'select')`.execute(db);
  return rows.length > 0;
}

export async function requestWithId(db: Connection, id: string): Promise<RequestInStore | undefined> {
  return (await select(db, [sql`id = ${id}`]))[0];
}

function withinScopes(scopes: readonly string[]): RawBuilder<unknown>[] {
  if (scopes.includes(ROOT)) return [];
  const tenants = new Set(scopes.map(tenantOf));
  // With `=`, the index gives a tenant's requests in order, and a page need not sort them all.
  const inTenants = tenants.size === 1 ? sql`tenant = ${[...tenants][0]}` : sql`tenant = any(${[...tenants]}::text[])`;
  const named = new Set(scopes);
  if ([...tenants].every((tenant) => named.has(tenant))) return [inTenants];
  return [inTenants, sql`((facts ->> 'scope') || '/') ^@ any(${[...named].map((scope) => `${scope}/`)}::text[])`];
}

/** Those of these scopes and below, oldest first. Some may have lapsed without anyone noting it yet. */
export function openRequestsIn(
  db: Connection,
  scopes: readonly string[],
  { lapsedBy, lapsingAfter, after, exceptKinds = [], limit }: Narrowing = {},
): Promise<RequestInStore[]> {
  const conditions = [sql`status = 'pending'`, ...withinScopes(scopes)];
  if (lapsedBy !== undefined) conditions.push(sql`lapses <= ${instantText(lapsedBy)}::timestamptz`);
  if (lapsingAfter !== undefined) conditions.push(sql`lapses > ${instantText(lapsingAfter)}::timestamptz`);
  if (after) conditions.push(sql`(lapses, id) > (${after.lapses}::timestamptz, ${after.id})`);
  if (exceptKinds.length > 0) conditions.push(sql`${KIND} <> all(${[...exceptKinds]}::text[])`);
  return select(db, conditions, limit);
}

export async function countPendingIn(db: Connection, tenant: string, now: number): Promise<number> {
  const { rows } = await sql<{ count: number }>`
    select count(*)::int from grantline.requests
    where status = 'pending' and tenant = ${tenant} and lapses > ${instantText(now)}::timestamptz`.execute(db);
  return rows[0]?.count ?? 0;
}

/** Those that one person made and that lapse after an instant, however they have ended. */
export function requestsOf(db: Connection, user: string, after: string): Promise<RequestInStore[]> {
  return select(db, [sql`facts -> 'requester' ->> 'user' = ${user}`, sql`lapses > ${after}::timestamptz`]);
}

export async function saveRequest(db: Connection, request: RequestInStore): Promise<void> {
  const { id, scope, status, lapses } = request;
  const state = { status, facts: asJsonb(request) };
  await db
    .insertInto("grantline.requests")
    .values({ id, tenant: tenantOf(scope), lapses, ...state })
    .onConflict((row) => row.column("id").doUpdateSet(state))
    .execute();
}

export function eventOfRequest(op: RequestStep, request: RequestInStore): AuditEvent {
  return { event: "request", op, id: request.id, ...requestedAccessOf(request) };
}

/** They are not for the next owner of a scope's name to read. The audit log keeps them. */
export async function forgetRequestsIn(db: Connection, scopes: string[]): Promise<void> {
  if (scopes.length === 0) return;
  await sql`delete from grantline.requests where facts ->> 'scope' = any(${scopes}::text[])`.execute(db);
}
