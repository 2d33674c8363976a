import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { Failure } from "../policy/findings.ts";
import { codeOf, IDLE_TOO_LONG, isConnectionError, LOCK_NOT_AVAILABLE } from "./connection/errors.ts";
import { type Connection, type Database, noStore } from "./database.ts";
import {
  gaveUp,
  limitingLockWaits,
  lockOutWriters,
  lockStore,
  startWait,
  timeLeft,
  type Wait,
  type Waiting,
} from "./locks.ts";
import { createStore, isStoreThere, requireWritable, versionOfStore } from "./migrate.ts";
import { confirmCommit, insertReceipt, lockingReceipt, newReceipt } from "./receipts.ts";
import { inTransaction, LONGEST_PAUSE, limitingPauses } from "./transaction.ts";

/** A write takes the store's lock, starts again if it meets another, and finds out what became of a commit that was cut off. */

export const DEADLOCK = "40P01";
/** The schema or its first table is there after all. */
const DUPLICATES = ["23505", "42P06", "42P07", "42710"];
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

type Write<T> = (db: Connection) => Promise<T>;

/** Runs `write` as the reconciler, all or nothing. */
export async function inWrite<T>(database: Database, wait: Wait, write: Write<T>, pauses = PAUSES): Promise<T> {
  const [pause = LONGEST_PAUSE, ...longer] = pauses;
  try {
    return await writeOnce(database, wait, pause, write);
  } catch (error) {
    if (!(error instanceof PausedTooLong) || longer.length === 0) throw error;
    return inWrite(database, wait, write, longer);
  }
}

async function writeOnce<T>(database: Database, wait: Wait, pause: number, write: Write<T>): Promise<T> {
  const receipt = newReceipt();
  // Read committed, since a snapshot taken before the wait for a lock would miss what its holder wrote. A role's own
  // statement_timeout would cut that wait short.
  const begin = `begin isolation level read committed; set local grantline.reconciling = on;
    set local statement_timeout = 0; ${limitingLockWaits(timeLeft(wait))}; ${limitingPauses(database, pause)};
    ${lockingReceipt(receipt)}`;
  const writeWithReceipt = async (db: Connection) => {
    const result = await write(db);
    await insertReceipt(db, receipt);
    return result;
  };
  const { result, isReplyLost } = await inTransaction(database, begin, async (db) => {
    const result = await writeWithReceipt(db).catch((error) => {
      if (codeOf(error) === IDLE_TOO_LONG)
        throw new PausedTooLong(
          `This process paused for over ${pause / 1000} s, so its change was rolled back. Run this again.`,
        );
      throw codeOf(error) === LOCK_NOT_AVAILABLE ? gaveUp(wait) : error;
    });
    try {
      await sql`commit`.execute(db);
      return { result, isReplyLost: false };
    } catch (error) {
      if (!isConnectionError(error)) throw error;
      return { result, isReplyLost: true };
    }
  });
  if (isReplyLost) await confirmCommit(database, receipt);
  return result;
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

interface WriteOptions extends Waiting {
  /** Makes the store if there is none. */
  mayCreate?: boolean;
  /** Holds the SQL writers off too, for work that rewrites their rows. */
  excludesWriters?: boolean;
}

/** Runs `write` alone among Grantline's commands, all or nothing. Readers are not held up. */
export function writeStore<T>(
  database: Database,
  options: WriteOptions,
  write: (db: Connection) => Promise<T>,
): Promise<T> {
  const wait = startWait(options);
  return untilNoCollision(wait, () =>
    inWrite(database, wait, async (db) => {
      if (!(await isStoreThere(db))) {
        if (!options.mayCreate) throw noStore(database.label);
        await createStore(db).catch(collidingOn(DUPLICATES));
        return write(db);
      }
      if (options.excludesWriters) {
        // An older store lacks that lock.
        requireWritable(await versionOfStore(db));
        await lockOutWriters(db, wait);
      }
      await lockStore(db, wait);
      // A newer program may have held the lock in order to upgrade the store.
      requireWritable(await versionOfStore(db));
      return write(db);
    }),
  );
}
