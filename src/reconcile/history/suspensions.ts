import type { PastSuspension } from "../../authority/past-suspensions.ts";
import { everyoneIn, type People, type Person, parsePerson } from "../../authority/people.ts";
import { ROOT } from "../../policy/scope.ts";
import { instantText } from "../../policy/time.ts";
import type { Change } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import { type AuditEntry, parseEntry } from "../../store/log/entries.ts";
import { type Range, readAudit } from "../../store/log/read.ts";
import { pushTo } from "../../util/maps.ts";

/** What the audit log remembers of suspensions, which the store forgets once they are lifted. */

type Entry = AuditEntry & Change & { user: string };

/** The index `audit_suspensions` is on this very text. */
const SUSPENSION = '"kind":"suspension"';

async function allSuspensionEntries(db: Connection, range: Range): Promise<Entry[]> {
  const found: Entry[] = [];
  for await (const page of readAudit(db, { ...range, containing: [SUSPENSION] })) {
    for (const entry of page.map(parseEntry))
      if (entry.event === "change" && entry.kind === "suspension") found.push(entry as Entry);
  }
  return found;
}

export async function suspensionEntries(db: Connection, op: "add" | "remove", range: Range = {}): Promise<Entry[]> {
  return (await allSuspensionEntries(db, range)).filter((entry) => entry.op === op);
}

/** The suspensions that have been lifted since the first of these people pushed or approved. */
export async function pastSuspensionsOf(db: Connection, parties: readonly People[]): Promise<PastSuspension[]> {
  const times = parties.flatMap(everyoneIn).flatMap(({ since }) => since ?? []);
  if (times.length === 0) return [];
  const lifted = await suspensionEntries(db, "remove", { since: instantText(Math.min(...times)) });
  return lifted.map(({ user, scope, at }) => ({ user, scope, liftedAt: Date.parse(at) }));
}

/** Who stood behind a user's suspension at the platform, if Grantline 0.1 made it. */
export async function legacyMakersOf(db: Connection, user: string): Promise<Person[]> {
  const made = (await suspensionEntries(db, "add")).findLast(
    (entry) => entry.user === user && entry.scope === ROOT && entry.cause === "command",
  );
  if (!made || made.scoped) return [];
  return [
    ...(made.author === null ? [] : [parsePerson(made.author)]),
    ...made.authorizedBy.map((id) => ({ user: id })),
  ];
}

/** When a user was suspended at a scope, or resumed. */
export interface SuspensionStep {
  scope: string;
  at: number;
  isLifting: boolean;
}

export async function suspensionStepsByUser(db: Connection, afterSeq = 0): Promise<Map<string, SuspensionStep[]>> {
  const steps = new Map<string, SuspensionStep[]>();
  for (const { user, scope, at, op } of await allSuspensionEntries(db, { afterSeq }))
    pushTo(steps, user, { scope, at: Date.parse(at), isLifting: op === "remove" });
  return steps;
}
