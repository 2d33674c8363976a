import { LOCK_NOT_AVAILABLE } from "../connection/errors.ts";
import type { Connection, Database } from "../database.ts";
import { isOlder, migrate, tablesToLock, versionOf } from "../migrate.ts";
import { limitLockWaits, nameOldestUser, startWait, type Waiting } from "../transactions/locks.ts";
import { inSnapshot, storeVersion } from "../transactions/transaction.ts";
import { Collision, collidingOn, DEADLOCK, inWrite, untilNoCollision } from "../transactions/write-transaction.ts";
import { buildLogIndexes } from "./log-indexes.ts";
import { lockTables } from "./table-locks.ts";

/**
 * Upgrades a store that is in use. Checks wait from the moment that a table is asked for until the commit, so all that is
 * slow comes first, and the migrations start only once every table is locked. A migration that asked for a table midway
 * could wait for a check that is itself waiting for the migration.
 */

/** For a lock on something outside the store, such as a view, in milliseconds. */
const LONGEST_WAIT_MIDWAY = 50;

/** What SQL cannot do. It reads the older store while nothing is locked, and gives the step that follows the migrations. */
type Prepare = (db: Connection) => Promise<(db: Connection) => Promise<void>>;

/** Runs the migrations that an older store lacks, all or nothing. Gives the version that it found. */
export async function upgradeStore(database: Database, waiting: Waiting, prepare: Prepare): Promise<number> {
  const found = await storeVersion(database);
  if (!isOlder(found)) return found;
  const wait = startWait(waiting);
  await buildLogIndexes(database, wait, found);
  const complete = await inSnapshot(database, prepare);
  const { result } = await untilNoCollision(wait, () =>
    inWrite(database, wait, async (db, begin) => {
      await begin.execute(db);
      if (!(await lockTables(db, wait, tablesToLock(found)))) {
        await nameOldestUser(db, wait);
        throw new Collision();
      }
      // Another upgrade may have come first.
      const version = await versionOf(db);
      if (!isOlder(version)) return { result: version };
      await limitLockWaits(db, LONGEST_WAIT_MIDWAY);
      await migrate(db, version).catch(collidingOn([LOCK_NOT_AVAILABLE, DEADLOCK]));
      await complete(db);
      return { result: version };
    }),
  );
  return result;
}
