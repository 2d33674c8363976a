import { entryOf, memoized } from "../../util/maps.ts";
import { MOST_CONNECTIONS } from "../connection/address.ts";
import type { Database } from "../database.ts";
import { gaveUp, timeLeft, type Wait } from "./locks.ts";

/**
 * A write that waits for a lock in Postgres holds a connection. So a process lets one write of each tenant go there at a
 * time, and the others wait here. A tenant that is stuck then costs one connection, however many writes it sends.
 */

/** The other connections stay free for the platform's writes, for logins and for keeping the cache up to date. */
const MOST_AT_ONCE = MOST_CONNECTIONS - 4;
const ANY_TENANT = Symbol("any tenant");

interface Line {
  running: number;
  waiting: Set<() => void>;
}

const linesOf = memoized((_: Database) => new Map<string | symbol, Line>());

function waitIn(line: Line, wait: Wait): Promise<void> {
  wait.onWait?.(`Another write of this process has the store. Waiting up to ${wait.lockTimeout} s.`);
  return new Promise((resolve, reject) => {
    const enter = () => {
      clearTimeout(timer);
      resolve();
    };
    const timer = setTimeout(() => {
      line.waiting.delete(enter);
      reject(gaveUp({ ...wait, holder: "an earlier write of this process" }));
    }, timeLeft(wait));
    line.waiting.add(enter);
  });
}

/** Runs the work once fewer than `room` others with its key are running, in the order of arrival. */
async function inLine<T>(database: Database, key: string | symbol, room: number, wait: Wait, work: () => Promise<T>) {
  const lines = linesOf(database);
  const line = entryOf(lines, key, (): Line => ({ running: 0, waiting: new Set() }));
  if (line.running < room) line.running++;
  else await waitIn(line, wait);
  try {
    return await work();
  } finally {
    const [next] = line.waiting;
    if (next) {
      line.waiting.delete(next);
      next();
    } else if (--line.running === 0) lines.delete(key);
  }
}

/** Runs the work when it has the turn of each key, and then a connection. With no keys given, it is the platform's. */
export function inTurn<T>(
  database: Database,
  keys: readonly string[] | undefined,
  wait: Wait,
  work: () => Promise<T>,
): Promise<T> {
  if (!keys) return inLine(database, "", 1, wait, work);
  const [first, ...rest] = keys.toSorted();
  if (first === undefined) return inLine(database, ANY_TENANT, MOST_AT_ONCE, wait, work);
  return inLine(database, first, 1, wait, () => inTurn(database, rest, wait, work));
}
