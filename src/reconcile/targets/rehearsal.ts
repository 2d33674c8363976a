import { LINKS } from "../../policy/mapping.ts";
import type { Connection } from "../../store/database.ts";
import { Mismatch } from "../../store/targets/rows.ts";
import { asApplication, LONGEST_WAIT, Rejection, undone } from "../../store/targets/session.ts";
import { writeTarget } from "../../store/targets/write.ts";
import { compareTarget } from "../../targets/compare/compare.ts";
import { type Case, identityOf, type Outcome } from "../../targets/compare/run.ts";
import type { LinkWrite, Writes } from "../../targets/writes.ts";
import { failureOf } from "./failures.ts";

/**
 * A row that no edit asked for can break a constraint that the mapping knows nothing of, such as a foreign key to a
 * membership. That must hold up no revocation. So such rows are tried first and rolled back, and those that fail stay pending.
 */

/** Past this many tries, all that is still in doubt waits. */
const MOST_TRIES = 100;

const isSuspect = ({ change, parked }: LinkWrite) => change.cause === "drift" || parked !== undefined;

function withOnly(writes: Writes, suspects: LinkWrite[]): Writes {
  const chosen = new Set(suspects);
  const links = LINKS.map((part) => [
    part,
    { ...writes[part], add: writes[part].add.filter((it) => !isSuspect(it) || chosen.has(it)) },
  ]);
  return { ...writes, ...Object.fromEntries(links) };
}

async function rejectedIn(
  db: Connection,
  { layout }: Case,
  { writes }: Outcome,
  lockTimeout: number,
): Promise<LinkWrite[]> {
  let tries = 0;
  async function succeeds(suspects: LinkWrite[]): Promise<boolean> {
    tries++;
    try {
      await asApplication(db, lockTimeout, () => undone(db, () => writeTarget(db, layout, withOnly(writes, suspects))));
      return true;
    } catch (error) {
      // A constraint, or a trigger's own exception.
      if (error instanceof Mismatch || (error instanceof Rejection && /^(23|P0)/.test(error.sqlState))) return false;
      throw failureOf(layout.name, error, lockTimeout);
    }
  }
  /** These fail together. */
  async function culpritsAmong(suspects: LinkWrite[]): Promise<LinkWrite[]> {
    const [only, second] = suspects;
    if (!second && only?.parked?.rows) {
      // The saved row may refer to something that is gone. A new one need not.
      only.parked.rows = undefined;
      return (await succeeds(suspects)) ? [] : suspects;
    }
    if (!second || tries > MOST_TRIES) return suspects;
    const culprits: LinkWrite[] = [];
    for (const half of [suspects.slice(0, suspects.length >> 1), suspects.slice(suspects.length >> 1)])
      if (!(await succeeds(half))) culprits.push(...(await culpritsAmong(half)));
    return culprits;
  }

  const suspects = LINKS.flatMap((part) => writes[part].add.filter(isSuspect));
  // If the rest fails by itself, the real write says why.
  return suspects.length === 0 || (await succeeds(suspects)) || !(await succeeds([])) ? [] : culpritsAmong(suspects);
}

export async function withoutRejected(
  db: Connection,
  given: Case,
  outcome: Outcome,
  lockTimeout = LONGEST_WAIT,
): Promise<Outcome> {
  const found = await rejectedIn(db, given, outcome, lockTimeout);
  const rejected = new Set([...(given.rejected ?? []), ...found.map(({ change }) => identityOf(change))]);
  if (rejected.size === (given.rejected?.size ?? 0)) return outcome;
  const narrowed = { ...given, rejected };
  return withoutRejected(db, narrowed, compareTarget(narrowed), lockTimeout);
}
