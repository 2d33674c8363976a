import { deltaOf } from "../plan/changes.ts";
import { withoutRemovedUsers } from "../plan/edits.ts";
import { withRenames } from "../plan/renames.ts";
import { NO_POLICY, type Policy, type Rename } from "../policy/model.ts";
import { type Delta, withDeltas } from "../policy/rows.ts";
import { linkHash, parseEntry, readAudit, START } from "../store/audit.ts";
import type { Connection } from "../store/database.ts";

/** The applied policy as the audit log tells it, up to an instant. Nothing, if the chain breaks after its last bootstrap. */
export async function replay(db: Connection, until?: string): Promise<Policy | undefined> {
  let policy: Policy | undefined = NO_POLICY;
  let previous = START;
  let renames: Rename[] = [];
  let deltas: Delta[] = [];
  let isMidTransaction = false;
  for await (const page of readAudit(db, { until })) {
    for (const stored of page) {
      const isSound = linkHash(previous.hash, stored) === stored.hash;
      previous = stored;
      if (!isSound) {
        [policy, isMidTransaction] = [undefined, false];
        continue;
      }
      const entry = parseEntry(stored);
      if (entry.event === "change" && entry.bootstrap && !isMidTransaction && (policy || entry.override))
        [policy, renames, deltas] = [NO_POLICY, [], []];
      if (entry.event === "change" && entry.cause !== "drift" && !entry.indirect) {
        const delta = deltaOf(entry);
        if (entry.from === undefined) deltas.push(delta);
        else
          renames.push({
            table: entry.kind === "role" ? "roles" : "groups",
            scope: delta.scope,
            from: entry.from,
            to: delta.name,
          });
      }
      isMidTransaction = entry.appliedDigest === undefined;
      if (isMidTransaction) continue;
      policy &&= withDeltas(withRenames(policy, renames), deltas);
      if (deltas.some(({ table, after }) => table === "users" && !after)) policy &&= withoutRemovedUsers(policy);
      [renames, deltas] = [[], []];
    }
  }
  return policy;
}
