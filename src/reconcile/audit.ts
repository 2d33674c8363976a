import { isWithin } from "../policy/scope.ts";
import { instantText } from "../policy/time.ts";
import type { Change } from "../schemas/plan.ts";
import { type AuditEntry, parseEntry, readAudit } from "../store/audit.ts";
import type { Connection } from "../store/database.ts";

export interface AuditFilter {
  /** Whom the change is about. */
  user?: string;
  /** Who wrote, approved or authorised it. */
  actor?: string;
  /** This scope and below. */
  scope?: string;
  role?: string;
  since?: number;
  until?: number;
}

function isAbout(change: Change, { user, scope, role }: AuditFilter): boolean {
  return (
    (user === undefined || change.user === user) &&
    (scope === undefined || isWithin(change.scope, scope)) &&
    (role === undefined || change.role === role || (change.kind === "role" && change.from === role))
  );
}

function matches(entry: AuditEntry, filter: AuditFilter): boolean {
  const changes = entry.event === "refusal" ? entry.changes : entry.event === "change" ? [entry] : [];
  const actors = [entry.author, ...(entry.approvers ?? []), ...changes.flatMap(({ authorizedBy }) => authorizedBy)];
  if (filter.actor !== undefined && !actors.includes(filter.actor)) return false;
  return (
    (filter.user ?? filter.scope ?? filter.role) === undefined || changes.some((change) => isAbout(change, filter))
  );
}

/** The entries that pass a filter, oldest first, a page at a time. */
export async function* listAudit(db: Connection, filter: AuditFilter): AsyncGenerator<AuditEntry[]> {
  const [since, until] = [filter.since, filter.until].map((instant) =>
    instant === undefined ? undefined : instantText(instant),
  );
  const containing = [filter.user, filter.actor, filter.role].flatMap((name) =>
    name === undefined ? [] : JSON.stringify(name),
  );
  for await (const page of readAudit(db, { since, until, containing }))
    yield page.map(parseEntry).filter((entry) => matches(entry, filter));
}
