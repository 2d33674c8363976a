import type { Replication } from "../../store/replication.ts";

/** A receiver that fails as soon as it has connected is started again and again. A new one counts after this many milliseconds. */
const RECEIVER_PROBATION = 200;

/**
 * A replica answers whether or not it still follows its primary, so reading it does not prove that a copy is fresh.
 * Gives a function to call with each reading, which says up to what time the replica is known to have the primary's
 * changes. Times are those of `performance.now()`.
 */
export function trackReplicaLag(): (replication: Replication | undefined, now: number) => number {
  let currentAt = Number.NEGATIVE_INFINITY;
  let lastReceiver: { pid: number | null; since: number } | undefined;
  /** What had been received, but not replayed, at an earlier reading. A busy replica may never be seen with nothing left. */
  let backlog: { received: number; at: number } | undefined;

  return (replication, now) => {
    if (!replication) {
      [currentAt, lastReceiver, backlog] = [now, undefined, undefined];
      return now;
    }
    const { receiver, silentFor, received, replayed, lastCommitAge } = replication;
    // Of several hosts, the primary was read last, and this one may have been cut off long ago.
    if (!lastReceiver && receiver === null) currentAt = Number.NEGATIVE_INFINITY;
    if (lastReceiver?.pid !== receiver)
      lastReceiver = { pid: receiver, since: lastReceiver ? now : Number.NEGATIVE_INFINITY };
    if (silentFor !== null) {
      // The readings since its last message took the silence for an idle primary.
      [currentAt, backlog] = [Math.min(currentAt, now - silentFor), undefined];
    } else if (receiver !== null && now - lastReceiver.since >= RECEIVER_PROBATION) {
      if (backlog && replayed >= backlog.received) [currentAt, backlog] = [Math.max(currentAt, backlog.at), undefined];
      if (replayed >= received) currentAt = now;
      else backlog ??= { received, at: now };
    }
    // A commit from the future says only that the two servers' clocks differ.
    if (lastCommitAge !== null && lastCommitAge >= 0) currentAt = Math.max(currentAt, now - lastCommitAge);
    return currentAt;
  };
}
