import { parsePerson, personText, userIdOf, userText } from "../../policy/person-text.ts";
import { isWithin, pathTo, ROOT, tenantOf } from "../../policy/scope.ts";
import { instantText } from "../../policy/time.ts";
import type { Change, TargetChange } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import { type AuditEntry, type AuditEvent, type Provenance, parseEntry } from "../../store/log/entries.ts";
import { endOfTransaction, type Range, readAudit } from "../../store/log/read.ts";

export interface AuditFilter extends Pick<Range, "afterSeq" | "beforeSeq" | "isNewestFirst" | "pageSize" | "events"> {
  /** Whom the change is about. */
  user?: string;
  /** Who wrote, approved or authorised it, as `parsePerson` reads a person. */
  actor?: string;
  /** This scope and below. */
  scope?: string;
  role?: string;
  since?: number;
  until?: number;
  event?: string;
}

type Subject = Pick<Change | TargetChange, "kind" | "scope" | "user" | "role" | "from">;

function isAbout(change: Subject, { user, scope, role }: AuditFilter): boolean {
  return (
    (user === undefined || change.user === user) &&
    (scope === undefined || isWithin(change.scope, scope)) &&
    (role === undefined || change.role === role || (change.kind === "role" && change.from === role))
  );
}

export function matches(entry: Provenance & AuditEvent, filter: AuditFilter): boolean {
  const changes = entry.event === "refusal" ? entry.changes : entry.event === "change" ? [entry] : [];
  const users = [entry.application ?? [], ...changes.map(({ authorizedBy }) => authorizedBy)].flat();
  const actors = [entry.author, ...(entry.approvers ?? []), ...users.map(userText)];
  if (filter.event !== undefined && entry.event !== filter.event) return false;
  if (filter.actor !== undefined && !actors.includes(personText(parsePerson(filter.actor)))) return false;
  const subjects: Subject[] =
    entry.event === "token"
      ? entry.scopes.map((scope) => ({ kind: "user", scope, user: entry.user }))
      : entry.event === "target"
        ? [entry]
        : entry.event === "request"
          ? [{ ...entry, kind: "assignment" }]
          : changes;
  return (
    (filter.user ?? filter.scope ?? filter.role) === undefined || subjects.some((change) => isAbout(change, filter))
  );
}

/** Grantline 0.2 logged a user's id bare, whatever it looked like. No GitHub account calls the API, so there it was a user. */
function withUsersMarked(entry: AuditEntry): AuditEntry {
  if (!entry.runtime) return entry;
  const marked = (text: string) => userText(userIdOf(parsePerson(text)) ?? text);
  const { author, approvers } = entry;
  return { ...entry, author: author && marked(author), ...(approvers && { approvers: approvers.map(marked) }) };
}

/** The entries that pass a filter, a page at a time. */
export async function* listAudit(db: Connection, filter: AuditFilter): AsyncGenerator<AuditEntry[]> {
  const [since, until] = [filter.since, filter.until].map((instant) =>
    instant === undefined ? undefined : instantText(instant),
  );
  const containing = [filter.user, filter.role].flatMap((name) => (name === undefined ? [] : JSON.stringify(name)));
  if (filter.actor !== undefined) {
    const id = userIdOf(parsePerson(filter.actor)) ?? filter.actor;
    // With no opening quote, an id matches both alone and after `user:`.
    containing.push(JSON.stringify(id).slice(userText(id) === id ? 0 : 1));
  }
  // With no closing quote, the scopes below match too.
  if (filter.scope !== undefined && filter.scope !== ROOT) containing.push(JSON.stringify(filter.scope).slice(0, -1));
  if (filter.event !== undefined) containing.push(`"event":${JSON.stringify(filter.event)}`);
  const tenant = filter.scope === undefined || filter.scope === ROOT ? undefined : tenantOf(filter.scope);
  for await (const page of readAudit(db, { ...filter, since, until, containing, tenant }))
    yield page
      .map(parseEntry)
      .map(withUsersMarked)
      .filter((entry) => matches(entry, filter));
}

/**
 * The number of the last entry that is no part of a scope's log. A name can be used again, and what its last owner did
 * is not the new one's to read.
 */
export async function startOfScope(db: Connection, scope: string): Promise<number> {
  const path = pathTo(scope);
  // The index `audit_scopes_by_tenant` is on this very text.
  const containing = ['"kind":"scope"'];
  let last: (AuditEntry & Change) | undefined;
  for await (const page of readAudit(db, { containing, tenant: tenantOf(scope), events: ["change"] })) {
    for (const entry of page.map(parseEntry)) {
      if (entry.event !== "change" || entry.kind !== "scope" || !path.includes(entry.scope)) continue;
      if (entry.op === "remove" || (entry.op === "add" && entry.cause !== "drift")) last = entry;
    }
  }
  if (!last) return 0;
  return last.op === "add" ? last.seq - 1 : endOfTransaction(db, last.seq);
}
