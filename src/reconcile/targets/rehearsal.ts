import { LINKS } from "../../policy/mapping.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import { Mismatch } from "../../store/targets/rows.ts";
import { asApplication, LONGEST_WAIT, Rejection, undone } from "../../store/targets/session.ts";
import { writeTarget } from "../../store/targets/write.ts";
import { compareTarget } from "../../targets/compare/compare.ts";
import { type ComparisonInput, identityOf, type Outcome } from "../../targets/compare/state.ts";
import { optionalChangesOf, withoutChanges } from "../../targets/optional-writes.ts";
import { groupBy } from "../../util/maps.ts";
import { failureOf } from "./failures.ts";

/**
 * A row can break a constraint or a trigger that the mapping knows nothing of. If the change did not ask for that row, or a
 * tenant's run-time row is behind it, that must not fail the write. So such rows are tried first and rolled back, and those
 * that fail stay pending.
 */

/** Past this many tries in one tenant, all that is still in doubt there waits. Other tenants get their own tries. */
const MOST_TRIES = 100;

/** The classes of error that say nothing of the row: a deadlock, a full disk, a lock that was not had, a cancelled statement. */
const NOT_THE_ROWS_FAULT = /^(40|53|55P03|57|58)/;

const halvesOf = <T>(items: T[]) => [items.slice(0, items.length >> 1), items.slice(items.length >> 1)];

async function rejectedIn(
  db: Connection,
  input: ComparisonInput,
  { writes }: Outcome,
  lockTimeout: number,
): Promise<TargetChange[]> {
  const { layout } = input;
  const optional = optionalChangesOf(input, writes);
  /** Those that have not yet been seen to succeed. Each try includes all that have, as two rows may fail only together. */
  const doubted = new Set(optional);
  let triesLeft = 0;

  async function succeedsWith(tried: TargetChange[]): Promise<boolean> {
    triesLeft--;
    for (const change of tried) doubted.delete(change);
    try {
      const some = withoutChanges(layout, writes, doubted);
      await asApplication(db, lockTimeout, () => undone(db, () => writeTarget(db, layout, some)));
      return true;
    } catch (error) {
      const isRefused =
        error instanceof Mismatch || (error instanceof Rejection && !NOT_THE_ROWS_FAULT.test(error.sqlState));
      if (!isRefused) throw failureOf(layout.name, error, lockTimeout);
      for (const change of tried) doubted.add(change);
      return false;
    }
  }

  /** What a suspension saved may refer to something that is gone. A new row need not. */
  async function tryAsNewRow(change: TargetChange | undefined): Promise<void> {
    const parked = LINKS.flatMap((part) => writes[part].add).find((write) => write.change === change)?.parked;
    if (!change || !parked?.rows) return;
    parked.rows = undefined;
    await succeedsWith([change]);
  }

  async function searchTenant(failing: TargetChange[]): Promise<void> {
    if (failing.length === 1) return tryAsNewRow(failing[0]);
    for (const half of halvesOf(failing)) if (triesLeft > 0 && !(await succeedsWith(half))) await searchTenant(half);
  }

  async function searchTenants(failing: TargetChange[][]): Promise<void> {
    triesLeft = MOST_TRIES;
    if (failing.length === 1) return searchTenant(failing.flat());
    for (const half of halvesOf(failing)) if (!(await succeedsWith(half.flat()))) await searchTenants(half);
  }

  // If the rest fails by itself, the real write says why.
  if (optional.length === 0 || (await succeedsWith(optional)) || !(await succeedsWith([]))) return [];
  await searchTenants([...groupBy(optional, ({ scope }) => scope).values()]);
  return [...doubted];
}

export async function withoutRejected(
  db: Connection,
  input: ComparisonInput,
  outcome: Outcome,
  lockTimeout = LONGEST_WAIT,
): Promise<Outcome> {
  const found = await rejectedIn(db, input, outcome, lockTimeout);
  const rejected = new Set([...(input.rejected ?? []), ...found.map(identityOf)]);
  if (rejected.size === (input.rejected?.size ?? 0)) return outcome;
  const narrowed = { ...input, rejected };
  return withoutRejected(db, narrowed, compareTarget(narrowed), lockTimeout);
}
