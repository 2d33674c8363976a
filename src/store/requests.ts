import { type RawBuilder, sql } from "kysely";
import { scopeOfRow } from "../changes/drift.ts";
import { keyOf } from "../policy/names.ts";
import { type Wish, wishOf } from "../policy/requests.ts";
import { type Delta, rowKey } from "../policy/rows.ts";
import { pathTo, ROOT, tenantOf } from "../policy/scope.ts";
import type { AuditEvent, RequestStep } from "./audit.ts";
import type { Connection } from "./database.ts";
import { asJsonb } from "./tables.ts";

/** Someone's call, as much of it as is needed to judge it again later. */
export interface Voice {
  user: string;
  at: string;
  application?: string;
  /** The id of the token that made the call. */
  token?: string;
}

export interface StoredRequest extends Wish {
  id: string;
  status: "pending" | "approved" | "rejected" | "withdrawn" | "lapsed" | "void";
  reason: string;
  requester: Voice;
  approvals: Voice[];
  lapses: string;
  /** Who rejected it, and why. */
  rejection?: { user: string; reason: string };
}

async function select(db: Connection, condition: RawBuilder<unknown>): Promise<StoredRequest[]> {
  const { rows } = await sql<{ facts: string }>`
    select facts::text from grantline.requests where ${condition} order by lapses, id`.execute(db);
  return rows.map(({ facts }) => JSON.parse(facts));
}

/** Reading never upgrades a store, so this one may be older than requests. */
export async function keepsRequests(db: Connection): Promise<boolean> {
  const { rows } = await sql`select where has_table_privilege(to_regclass('grantline.requests'), 'select')`.execute(db);
  return rows.length > 0;
}

export async function requestWithId(db: Connection, id: string): Promise<StoredRequest | undefined> {
  return (await select(db, sql`id = ${id}`))[0];
}

/** Those of the tenants that these scopes lie in, oldest first. Some may have lapsed without anyone noting it yet. */
export function openRequestsIn(db: Connection, scopes: readonly string[]): Promise<StoredRequest[]> {
  const tenants = [...new Set(scopes.map(tenantOf))];
  return select(
    db,
    sql`status = 'pending' ${tenants.includes(ROOT) ? sql`` : sql`and tenant = any(${tenants}::text[])`}`,
  );
}

/** Those that one person made and that lapse after an instant, however they have ended. */
export function requestsOf(db: Connection, user: string, after: string): Promise<StoredRequest[]> {
  return select(db, sql`facts -> 'requester' ->> 'user' = ${user} and lapses > ${after}::timestamptz`);
}

export async function saveRequest(db: Connection, request: StoredRequest): Promise<void> {
  const { id, scope, status, lapses } = request;
  const state = { status, facts: asJsonb(request) };
  await db
    .insertInto("grantline.requests")
    .values({ id, tenant: tenantOf(scope), lapses, ...state })
    .onConflict((row) => row.column("id").doUpdateSet(state))
    .execute();
}

export function eventOfRequest(op: RequestStep, request: StoredRequest): AuditEvent {
  return { event: "request", op, id: request.id, ...wishOf(request) };
}

/** They are not for the next owner of a scope's name to read. The audit log keeps them. */
async function forgetRequestsIn(db: Connection, scopes: string[]): Promise<void> {
  if (scopes.length === 0) return;
  await sql`delete from grantline.requests where facts ->> 'scope' = any(${scopes}::text[])`.execute(db);
}

/** A name can be used again, and a request must not then be taken for one about its new bearer. */
export async function voidRequests(db: Connection, writes: readonly Delta[]): Promise<AuditEvent[]> {
  const removed = writes.filter(({ table, after }) => !after && ["scopes", "roles", "groups", "users"].includes(table));
  if (removed.length === 0) return [];
  const gone = new Set(removed.map((row) => (row.table === "scopes" ? scopeOfRow(row) : rowKey(row))));
  const namesOneGone = ({ scope, user, role, group, requester }: StoredRequest) => {
    const named = [
      ["users", user],
      ["users", requester.user],
      ["roles", role],
      ["groups", group],
    ];
    return pathTo(scope).some(
      (at) => gone.has(at) || named.some(([table, name]) => gone.has(keyOf(table, at, "", name))),
    );
  };

  const voided = (await openRequestsIn(db, removed.map(scopeOfRow))).filter(namesOneGone);
  for (const request of voided) await saveRequest(db, { ...request, status: "void" });
  await forgetRequestsIn(db, removed.filter(({ table }) => table === "scopes").map(scopeOfRow));
  return voided.map((request) => eventOfRequest("void", request));
}
