import { ROOT } from "../../policy/scope.ts";
import { parseInstant } from "../../policy/time.ts";
import { type AuditFilter, listAudit, matches, startOfScope } from "../../reconcile/history/audit.ts";
import type { Meter } from "../../reconcile/planner/meter.ts";
import { LIMITS } from "../../schemas/api/limits.ts";
import type { QueryOf } from "../../schemas/api/routes.ts";
import type { Connection, Database } from "../../store/database.ts";
import { readStore } from "../../store/transactions/transaction.ts";
import { oneAtATime } from "../../util/queue.ts";
import type { Caller } from "../caller.ts";
import { parseChoice } from "../input.ts";
import { parseLimit } from "../paging.ts";
import { fieldProblem, unavailable } from "../problems.ts";
import { EVENTS_SHOWN_TO_TENANTS, entryWithin, type ShownEntry } from "../redact/audit.ts";
import type { Handlers } from "../router.ts";
import { decryptCursor, encryptCursor } from "./audit-cursor.ts";

const EVENTS = ["change", "refusal", "request", "token", "target", "repair"];

function parseInstantParameter(query: QueryOf<"listAudit">, name: "since" | "until"): number | undefined {
  const text = query[name];
  if (text === undefined) return undefined;
  const instant = text.includes(":") ? parseInstant(text) : undefined;
  if (instant === undefined) throw fieldProblem(name, `${name} must be an instant such as 2027-03-31T17:00:00Z.`);
  return instant;
}

async function readPage(db: Connection, { live, login }: Caller, filter: AuditFilter, limit: number, meter: Meter) {
  const items: ShownEntry[] = [];
  let [last, characters] = [0, 0];
  const start = filter.scope === undefined ? 0 : await startOfScope(db, filter.scope);
  for await (const page of listAudit(db, { ...filter, afterSeq: Math.max(start, filter.afterSeq ?? 0) })) {
    await meter.turn();
    meter.require();
    for (const entry of page) {
      const shown = filter.scope === undefined ? entry : entryWithin(entry, filter.scope, live);
      // The filter is applied again after redaction. Otherwise a match on a hidden field would reveal its value.
      if (!shown || !matches(shown, filter)) continue;
      if (items.length === limit || characters > LIMITS.pageCharacters)
        return { items, next: encryptCursor(login.cursorKey, last) };
      items.push(shown);
      last = entry.seq;
      characters += JSON.stringify(shown).length;
    }
  }
  return { items };
}

export function createAuditHandlers(database: Database) {
  // One at a time: a long search must not take the connections that logins need.
  const queued = oneAtATime();
  const listEntries: Handlers["listAudit"] = async (call) => {
    const { c, caller, scope } = call;
    const query = call.query();
    const { after, user, actor, role } = query;
    const limit = parseLimit(query);
    const isNewestFirst = parseChoice(query, "order", ["oldest", "newest"]) === "newest";
    const cursor = after === undefined ? undefined : decryptCursor(caller.login.cursorKey, after);
    const filter = {
      user,
      actor,
      role,
      scope: scope === ROOT ? undefined : scope,
      since: parseInstantParameter(query, "since"),
      until: parseInstantParameter(query, "until"),
      afterSeq: isNewestFirst ? undefined : cursor,
      beforeSeq: isNewestFirst ? cursor : undefined,
      isNewestFirst,
      event: parseChoice(query, "event", EVENTS),
      events: EVENTS_SHOWN_TO_TENANTS,
      pageSize: 2 * limit,
    };
    const page = await queued(async () =>
      c.req.raw.signal.aborted
        ? undefined
        : readStore(database, (db) => readPage(db, caller, filter, limit, c.var.meter)),
    );
    if (!page) throw unavailable();
    return page;
  };
  return { listAudit: listEntries };
}
