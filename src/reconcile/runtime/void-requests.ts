import { scopeOfRow } from "../../changes/drift.ts";
import { deltaOf } from "../../plan/change.ts";
import type { RequestInStore } from "../../policy/requests.ts";
import { type Address, type Delta, rowKey } from "../../policy/rows.ts";
import { pathTo } from "../../policy/scope.ts";
import type { Change } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import type { AuditEvent } from "../../store/log/entries.ts";
import { paced } from "../../store/pace.ts";
import { eventOfRequest, forgetRequestsIn, openRequestsIn, saveRequest } from "../../store/requests.ts";

/**
 * A name can be used again, and a request must not then be taken for one about its new bearer. So the transaction that
 * frees a name also ends the requests that have it, and takes back the approvals of a user whom it removes.
 */

const NAMED_IN_REQUESTS = ["scopes", "roles", "groups", "users"];

/** The writes alone miss a name that passes on at once, as its row is only updated, and a row that SQL had deleted. */
function* rowsEndedBy(writes: readonly Delta[], changes: readonly Change[]): Generator<Address> {
  yield* writes.filter(({ after }) => !after);
  for (const change of changes) {
    if (change.op === "remove") yield deltaOf(change);
    if (change.op === "rename") yield { ...deltaOf(change), ...(change.from !== undefined && { name: change.from }) };
  }
}

async function namesFreedBy(writes: readonly Delta[], changes: readonly Change[]) {
  const [keys, scopes, removedScopes] = [new Set<string>(), new Set<string>(), new Set<string>()];
  await paced(rowsEndedBy(writes, changes), (row) => {
    if (!NAMED_IN_REQUESTS.includes(row.table)) return;
    keys.add(rowKey(row));
    scopes.add(scopeOfRow(row));
    if (row.table === "scopes") removedScopes.add(scopeOfRow(row));
  });
  return { keys, scopes, removedScopes };
}

export async function voidRequests(
  db: Connection,
  writes: readonly Delta[],
  changes: readonly Change[],
): Promise<AuditEvent[]> {
  const { keys, scopes, removedScopes } = await namesFreedBy(writes, changes);
  if (keys.size === 0) return [];
  const isFreed = (table: Address["table"], at: string, name: string | undefined) =>
    name !== undefined && pathTo(at).some((scope) => keys.has(rowKey({ table, scope, of: "", name })));
  const isVoid = ({ scope, user, role, group, requester }: RequestInStore) =>
    pathTo(scope).some((at) => removedScopes.has(at)) ||
    isFreed("roles", scope, role) ||
    isFreed("groups", scope, group) ||
    isFreed("users", scope, user) ||
    isFreed("users", scope, requester.user);

  const events: AuditEvent[] = [];
  for (const request of await openRequestsIn(db, [...scopes])) {
    const approvals = request.approvals.filter(({ user }) => !isFreed("users", request.scope, user));
    if (isVoid(request)) {
      await saveRequest(db, { ...request, status: "void" });
      events.push(eventOfRequest("void", request));
    } else if (approvals.length < request.approvals.length) await saveRequest(db, { ...request, approvals });
  }
  await forgetRequestsIn(db, [...removedScopes]);
  return events;
}
