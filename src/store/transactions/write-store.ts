import { Failure } from "../../policy/findings.ts";
import { codeOf, LOCK_NOT_AVAILABLE } from "../connection/errors.ts";
import { type Connection, type Database, noStore } from "../database.ts";
import { createStore, isStoreThere, requireWritable, versionOfStore } from "../migrate.ts";
import { type CopyCheck, type CopyQuestion, copyCheckStatement, parseCopyCheck } from "./copy-check.ts";
import { gaveUp, lockingStore, lockOutWriters, nameLockHolder, requireWanted, timeLeft, type Wait } from "./locks.ts";
import { type Statement, sendTogether } from "./statements.ts";
import { storeVersion } from "./transaction.ts";
import { collidingOn, inWrite, type Uncommitted, untilNoCollision, type Written } from "./write-transaction.ts";

/** Takes a write's locks, and checks that this program may write to the store. */

interface Locking extends CopyQuestion {
  /** Holds the SQL writers off too. */
  excludesWriters?: boolean;
  /** Makes the store if there is none. It goes with `excludesWriters`. */
  mayCreate?: boolean;
}

/** The schema or its first table is there after all. */
const DUPLICATES = ["23505", "42P06", "42P07", "42710"];
/** There is no such schema, table or function. */
const MISSING = ["3F000", "42P01", "42883"];
const STATEMENT_TIMEOUT = "57014";
/** A wait that is shorter than this, in milliseconds, is not worth a word. */
const NOTICEABLE_WAIT = 200;
/** How long after the deadline the server's own answer may take to arrive, in milliseconds. */
const TIME_TO_ANSWER = 2000;

class LockNotTaken extends Error {}
class CannotLock extends Error {}

/** Sends `begin`, if that is still to be sent, together with the locks and the check of the copy. */
async function lock(database: Database, db: Connection, wait: Wait, locking: Locking, begin: Statement[]) {
  const tell = async () => {
    await nameLockHolder(database, wait);
    wait.onWait?.(`The store is locked by ${wait.holder}. Waiting up to ${wait.lockTimeout} s.`);
  };
  const timer = wait.onWait && setTimeout(tell, NOTICEABLE_WAIT);
  try {
    const statements = [...begin, ...lockingStore(locking.tenants, wait), copyCheckStatement(locking)];
    return parseCopyCheck(await sendTogether(db, statements));
  } catch (error) {
    if ([LOCK_NOT_AVAILABLE, STATEMENT_TIMEOUT].includes(codeOf(error))) throw new LockNotTaken();
    throw MISSING.includes(codeOf(error)) ? new CannotLock() : error;
  } finally {
    clearTimeout(timer);
  }
}

/** The writers' lock comes first. So while an apply waits for a SQL writer that is stuck, it holds up nothing else. */
async function lockWithWriters(database: Database, db: Connection, wait: Wait, locking: Locking, begin: Statement) {
  await begin.execute(db);
  if (await isStoreThere(db)) {
    // An older store lacks that lock.
    requireWritable(await versionOfStore(db));
    await lockOutWriters(db, wait);
  } else if (locking.mayCreate) await createStore(db).catch(collidingOn(DUPLICATES));
  else throw noStore(database.label);
  // The head can move on to another commit with no entry in the log, so the check would not show all that an apply needs.
  return lock(database, db, wait, { ...locking, position: undefined }, []);
}

/** Says why a lock could not be taken. That takes a query, so the transaction has to have ended. */
async function explain(database: Database, wait: Wait, error: unknown): Promise<never> {
  if (error instanceof LockNotTaken) {
    await nameLockHolder(database, wait);
    throw gaveUp(wait);
  }
  if (!(error instanceof CannotLock)) throw error;
  const version = await storeVersion(database);
  if (version === 0) throw noStore(database.label);
  requireWritable(version);
  throw new Failure(
    `The store in ${database.label} lacks a table or a function of its version. Restore it from a backup.`,
  );
}

/**
 * Postgres starts to count a wait only once a pooler has passed the statement on, which a full one may not do for long. So
 * the wait also ends by this process's clock. If the locks come later, the write is rolled back unbegun.
 */
function watchDeadline(wait: Wait) {
  let timer: NodeJS.Timeout | undefined;
  let hasPassed = false;
  let fail: (failure: Failure) => void;
  const failure = new Promise<never>((_, reject) => {
    fail = reject;
  });
  function giveUp(): void {
    hasPassed = true;
    fail(gaveUp({ ...wait, holder: wait.holder ?? "another session, or a pooler has no connection free" }));
  }
  return {
    failure,
    start() {
      timer = setTimeout(giveUp, timeLeft(wait) + TIME_TO_ANSWER);
    },
    stop: () => clearTimeout(timer),
    hasPassed: () => hasPassed,
  };
}

/** Runs `write` under the locks of its tenants, or of the whole store, all or nothing. Readers are not held up. */
export function writeStore<T>(
  database: Database,
  wait: Wait,
  locking: Locking,
  write: (db: Connection, check: CopyCheck) => Promise<Uncommitted<T>>,
): Promise<Written<T>> {
  return untilNoCollision(wait, () => {
    requireWanted(wait);
    const overdue = watchDeadline(wait);
    const attempt = inWrite(database, wait, async (db, begin) => {
      if (!locking.excludesWriters) overdue.start();
      const check = await (locking.excludesWriters
        ? lockWithWriters(database, db, wait, locking, begin)
        : lock(database, db, wait, locking, [begin]));
      overdue.stop();
      if (overdue.hasPassed()) throw new LockNotTaken();
      // A newer program may have held the lock in order to upgrade the store.
      requireWritable(check.version);
      requireWanted(wait);
      const ending = await write(db, check);
      requireWanted(wait);
      return ending;
    });
    return Promise.race([attempt.catch((error) => explain(database, wait, error)), overdue.failure]).finally(
      overdue.stop,
    );
  });
}
