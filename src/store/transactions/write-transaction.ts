import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { Failure } from "../../policy/findings.ts";
import { codeOf, IDLE_TOO_LONG, isConnectionError, LOCK_NOT_AVAILABLE } from "../connection/errors.ts";
import type { Connection, Database } from "../database.ts";
import { gaveUp, limitingLockWaits, timeLeft, type Wait } from "./locks.ts";
import { confirmCommit, insertingReceipt, lockingReceipt, newReceipt } from "./receipts.ts";
import { type Statement, sendTogether } from "./statements.ts";
import { beginning, LONGEST_PAUSE, limitingPauses, onOneConnection } from "./transaction.ts";

/** A transaction that writes. It starts again if it meets another, and finds out what became of a commit that was cut off. */

export const DEADLOCK = "40P01";
const DUPLICATE = "23505";
/** Raised by `grantline.finish_write`. */
const TOKEN_ENDED = "GL001";
/** The longest pause before another try, in milliseconds. */
const LONGEST_RETRY = 5000;
const MOST_TRIES = 3;
/** A very large plan can take longer than that. It is made again, with each of these in turn. */
const PAUSES = [LONGEST_PAUSE, 4 * LONGEST_PAUSE, 40 * LONGEST_PAUSE];

/** The transaction met another, and is worth starting again. */
export class Collision extends Error {
  /** What to fail with, if it happens time and again. Without one, it is tried until the wait is over. */
  readonly failure?: Failure;
  constructor(failure?: Failure) {
    super();
    this.failure = failure;
  }
}
class PausedTooLong extends Failure {}

export interface Uncommitted<T> {
  result: T;
  /** Sent together with COMMIT. */
  last?: Iterable<Statement>;
}

export interface Written<T> {
  result: T;
  /** What the last statements gave. Nothing, if the reply was lost. */
  rows: unknown[];
}

/** It sends `begin` before all else, and may send its first statements in the same round trip. */
type Write<T> = (db: Connection, begin: Statement) => Promise<Uncommitted<T>>;

/** Runs `write` as the reconciler, all or nothing. */
export async function inWrite<T>(
  database: Database,
  wait: Wait,
  write: Write<T>,
  pauses = PAUSES,
): Promise<Written<T>> {
  const [pause = LONGEST_PAUSE, ...longer] = pauses;
  try {
    return await writeOnce(database, wait, pause, write);
  } catch (error) {
    if (!(error instanceof PausedTooLong) || longer.length === 0) throw error;
    return inWrite(database, wait, write, longer);
  }
}

function failureOf(error: unknown, wait: Wait, pause: number): unknown {
  const code = codeOf(error);
  if (code === IDLE_TOO_LONG)
    return new PausedTooLong(
      `This process paused for over ${pause / 1000} s, so its change was rolled back. Run this again.`,
    );
  // A SQL writer got to a row first, or another tenant's write ended the token. Either is seen when it is decided again.
  if ([DUPLICATE, DEADLOCK, TOKEN_ENDED].includes(code))
    return new Collision(new Failure("Another writer kept changing the same rows. Nothing was changed. Try again."));
  return code === LOCK_NOT_AVAILABLE ? gaveUp(wait) : error;
}

async function writeOnce<T>(database: Database, wait: Wait, pause: number, write: Write<T>): Promise<Written<T>> {
  const receipt = newReceipt();
  // Read committed, since a snapshot taken before the wait for a lock would miss what its holder wrote. A role's own
  // statement_timeout would cut that wait short.
  const begin = beginning(`begin isolation level read committed; set local grantline.reconciling = on;
    set local statement_timeout = 0; ${limitingLockWaits(timeLeft(wait))}; ${limitingPauses(database, pause)};
    ${lockingReceipt(receipt)}`);
  let isCommitSent = false;
  function* committing(last: Iterable<Statement>): Generator<Statement> {
    yield insertingReceipt(receipt);
    yield* last;
    isCommitSent = true;
    yield sql`commit`;
  }

  const { result, rows } = await onOneConnection(database, async (db) => {
    let ending: Uncommitted<T> | undefined;
    try {
      ending = await write(db, begin);
      return { result: ending.result, rows: await sendTogether(db, committing(ending.last ?? [])) };
    } catch (error) {
      const isReplyLost = isCommitSent && isConnectionError(error) && codeOf(error) !== IDLE_TOO_LONG;
      if (ending && isReplyLost) return { result: ending.result, rows: undefined };
      throw failureOf(error, wait, pause);
    }
  });
  if (!rows) await confirmCommit(database, receipt);
  return { result, rows: rows ?? [] };
}

export async function untilNoCollision<T>(wait: Wait, attempt: () => Promise<T>): Promise<T> {
  for (let number = 0; ; number++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof Collision)) throw error;
      if (error.failure && number + 1 >= MOST_TRIES) throw error.failure;
      if (!error.failure && timeLeft(wait) === 0) throw gaveUp(wait);
      await sleep(Math.min(100 * 2 ** number, LONGEST_RETRY, timeLeft(wait)));
    }
  }
}

export const collidingOn = (codes: string[]) => (error: unknown) => {
  throw codes.includes(codeOf(error)) ? new Collision() : error;
};
