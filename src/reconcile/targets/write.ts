import { type Finding, finding } from "../../policy/findings.ts";
import { keyOf } from "../../policy/names.ts";
import { ROOT } from "../../policy/scope.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import type { AuditEvent } from "../../store/log/entries.ts";
import { forgetTarget, lockSharedMemory, renameTarget, writeMemory } from "../../store/targets/memory.ts";
import { asApplication, CHECK_DEFERRED, LONGEST_WAIT } from "../../store/targets/session.ts";
import { writeTarget } from "../../store/targets/write.ts";
import { mergeMemory } from "../../targets/part/merge.ts";
import { groupBy } from "../../util/maps.ts";
import type { Writing } from "./after-write.ts";
import type { TargetWork } from "./case.ts";
import { failureOf } from "./failures.ts";
import type { TargetsDraft } from "./plan.ts";

async function rememberWork(db: Connection, work: TargetWork): Promise<void> {
  const { layout, outcome, memory, part, isRemapped, isRemoved, formerName } = work;
  const { name } = layout;
  if (formerName !== undefined) await renameTarget(db, formerName, name);
  if (isRemapped || isRemoved) await forgetTarget(db, name, !isRemapped);
  if (isRemoved) return;
  if (!part) return writeMemory(db, name, memory, outcome.remember);
  const current = await lockSharedMemory(db, name, outcome.remember);
  const merged = mergeMemory(layout, part, { current, old: memory }, outcome.remember);
  await writeMemory(db, name, { ...memory, ...current }, merged);
}

/** Writes each target's rows, and what is to be remembered of it. The caller has locked the store, or the draft's tenants. */
export async function writeTargets(
  db: Connection,
  { work, dropped }: TargetsDraft,
  { lockTimeout }: Writing,
): Promise<void> {
  for (const { layout, outcome } of work.filter(({ outcome }) => outcome.changes.length > 0)) {
    const write = () => writeTarget(db, layout, outcome.writes);
    await asApplication(db, lockTimeout ?? LONGEST_WAIT, write, [CHECK_DEFERRED]).catch((error) => {
      throw failureOf(layout.name, error, lockTimeout);
    });
  }
  // Last, so that no row that tenants share is locked while this waits for one of the application's transactions.
  for (const done of work) await rememberWork(db, done);
  for (const name of dropped) await forgetTarget(db, name, true);
}

export function hasAnythingToWrite({ work }: TargetsDraft): boolean {
  return work.some(
    ({ outcome: { changes, remember } }) =>
      changes.length + remember.tenants.size + remember.users.size > 0 || remember.platform,
  );
}

/** What follows from an edit can be worked out from that edit's own entry, so it is only counted. */
export function eventsOf({ plans }: TargetsDraft): AuditEvent[] {
  const follows = ({ cause, takenOver, op }: TargetChange) => cause === "policy" && !takenOver && op !== "rename";
  return plans.flatMap(({ name: target, changes }) => [
    ...[...groupBy(changes.filter(follows), ({ op, kind }) => keyOf(op, kind)).values()].flatMap(
      (alike): AuditEvent[] => {
        const [first] = alike;
        if (!first) return [];
        const { op, kind, cause, table } = first;
        return [{ event: "target", target, op, kind, cause, table, scope: ROOT, rows: alike.length }];
      },
    ),
    ...changes
      .filter((change) => !follows(change))
      .map((change): AuditEvent => ({ event: "target", target, ...change })),
  ]);
}

export function warnOfCaches({ work }: TargetsDraft, { afterWrite }: Writing): Finding[] {
  return work.flatMap(({ layout: { name, traits }, outcome }) => {
    if (afterWrite !== undefined || !traits.cacheReset || outcome.changes.length === 0) return [];
    const cause = `The framework of the target ${name} keeps its rules in a cache, so it may not see this change yet.`;
    return finding("cache", cause, `Set --after-write, or GRANTLINE_AFTER_WRITE, to ${traits.cacheReset}.`);
  });
}
