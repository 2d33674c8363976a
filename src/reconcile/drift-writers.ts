import { deltaOf } from "../plan/change.ts";
import type { Change } from "../schemas/plan.ts";
import type { Connection } from "../store/database.ts";
import { lastWrites } from "../store/live/last-writes.ts";

/** Adds to each drifted row who wrote it, where that is known. */
export async function withWriters(db: Connection, changes: Change[]): Promise<Change[]> {
  const drifted = changes.filter(({ cause }) => cause === "drift");
  if (drifted.length === 0) return changes;
  const writes = await lastWrites(db, drifted.map(deltaOf));
  const writers = new Map(drifted.map((change, index) => [change, writes[index]]));
  return changes.map((change) => (writers.get(change) ? { ...change, writtenBy: writers.get(change) } : change));
}
