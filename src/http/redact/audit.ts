import { identitiesOf, parsePerson, scopesListing } from "../../authority/people.ts";
import type { Policy } from "../../policy/model.ts";
import { requestedAccessOf } from "../../policy/requests.ts";
import { isWithin, lowerOf } from "../../policy/scope.ts";
import type { Change } from "../../schemas/plan.ts";
import type { AuditEntry, AuditEvent, Provenance } from "../../store/log/entries.ts";

export type ShownEntry = { at: string; overridden?: true } & Provenance & AuditEvent;

/** Fields are named one by one, here and below, so that one added to the log later stays hidden. */
export function ownPartOf(change: Change): Change {
  const { op, kind, scope, cause, name, role, group, user, memberGroup, from, before, after } = change;
  const { owner, takenOver, indirect, unmanaged, holders, blocked, authorizedBy } = change;
  const key = { op, kind, scope, cause, name, role, group, user, memberGroup, from };
  // A suspension outlasts its scope, so its reason may be that of an earlier owner of the name.
  const values = { before: kind === "suspension" ? undefined : before, after };
  return { ...key, ...values, owner, takenOver, indirect, unmanaged, holders, blocked, authorizedBy };
}

/** `eventWithin` leaves out all others, so they need not be read. */
export const EVENTS_SHOWN_TO_TENANTS = ["change", "token", "request", "refusal"] as const;

function eventWithin(entry: AuditEntry, scope: string): { event: AuditEvent; scopes: string[] } | undefined {
  if (entry.event === "change" && isWithin(entry.scope, scope))
    return { event: { event: "change", ...ownPartOf(entry) }, scopes: [entry.scope] };
  if (entry.event === "token" && entry.scopes.every((at) => isWithin(at, scope))) {
    const { event, op, token, user, name, scopes, partial, write, expires } = entry;
    return { event: { event, op, token, user, name, scopes, partial, write, expires }, scopes };
  }
  if (entry.event === "request" && isWithin(entry.scope, scope))
    return {
      event: { event: "request", op: entry.op, id: entry.id, ...requestedAccessOf(entry) },
      scopes: [entry.scope],
    };
  if (entry.event !== "refusal") return undefined;
  const changes = entry.changes.filter((change) => isWithin(change.scope, scope)).map(ownPartOf);
  if (changes.length === 0) return undefined;
  // An error is free text with no scope, so none can be shown.
  const event: AuditEvent = { event: "refusal", verdict: entry.verdict, errors: [], changes };
  return { event, scopes: changes.map((change) => change.scope) };
}

/** What a scope below the platform may see of an entry. One apply can span tenants, and so can its people. */
export function entryWithin(entry: AuditEntry, scope: string, live: Policy): ShownEntry | undefined {
  const part = eventWithin(entry, scope);
  if (!part) return undefined;
  const { event, scopes } = part;
  const isOurs = (text: string) => {
    const person = parsePerson(text);
    if (!("user" in person)) return scopes.some((at) => identitiesOf(live, at, person).length > 0);
    if (event.event === "change" && event.authorizedBy.includes(person.user)) return true;
    return scopesListing(live, person.user).some((at) => lowerOf(at, scope) !== undefined);
  };
  const { at, author, approvers, contributors, commit, pullRequest, bootstrap, override } = entry;
  const { runtime, application, request, reason } = entry;
  const isCommand = runtime && event.event === "change" && event.cause === "command";
  return {
    at,
    ...event,
    author: author !== null && isOurs(author) ? author : null,
    approvers: approvers?.filter(isOurs),
    contributors: contributors?.filter(isOurs),
    commit,
    pullRequest,
    bootstrap,
    runtime,
    application,
    request,
    // A batch can span tenants, and so can its reason. A request cannot, nor a command over HTTP.
    reason: event.event === "request" || request !== undefined || isCommand ? reason : undefined,
    ...(override !== undefined && { overridden: true }),
  };
}
