import type { Given } from "../../access/access-review.ts";
import type { Grant } from "../../access/grants.ts";
import { homeOf } from "../../policy/lookup.ts";
import type { Policy, Terms } from "../../policy/model.ts";
import { compareText, keyOf } from "../../policy/names.ts";
import { type Address, deltaAt, rowAt } from "../../policy/rows.ts";
import type { Change } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import type { AuditEntry } from "../../store/log/entries.ts";
import { readHead } from "../../store/log/head.ts";
import { entryOf } from "../../util/maps.ts";
import { type RowFor, replay, replayChanges } from "./replay.ts";

/** When each grant was given and who authorised it. The log is replayed into a policy whose rows remember their entry. */

type Logged = Terms & { given: Given };

export interface LogFacts {
  head: { seq: number; hash: string };
  commit?: string;
  /** Absent if the log is broken. It gives nothing for a grant that rests on a row which the log does not have. */
  givenOf?: (policy: Policy, user: string, grant: Grant) => Given | undefined;
}

const haveSameTerms = (one: Terms, other: Terms) => one.expires === other.expires && one.onDemand === other.onDemand;

function givenBy({ at, author, authorizedBy, bootstrap, override, commit, pullRequest }: AuditEntry & Change): Given {
  const without = override !== undefined ? "override" : bootstrap ? "bootstrap" : undefined;
  const people = without ? [author ?? []].flat() : authorizedBy;
  return { givenAt: at, authorizedBy: people, ...(without && { without }), commit, pullRequest };
}

/** The rows that a user holds a grant by: their entry or membership, each group's place in the next, and the assignment. */
function rowsBehind(policy: Policy, user: string, { scope, groups, source }: Grant): Address[] {
  if (source.table === "defaultRoles") return [{ table: "users", scope, of: "", name: user }, source];
  const links = groups.map((group, index): Address => {
    const home = homeOf(policy, "groups", scope, group) ?? scope;
    return { table: index === 0 ? "members" : "subgroups", scope: home, of: group, name: groups[index - 1] ?? user };
  });
  return [...links, source];
}

/** As of `moment`, or of now. With `tenantChanges`, from those alone. */
export async function readLogFacts(db: Connection, moment?: number, tenantChanges?: AuditEntry[]): Promise<LogFacts> {
  const head = await readHead(db);
  const alike = new Map<string, Given>();
  let lastCommit: string | undefined;
  const rowFor: RowFor = (entry, delta, before) => {
    if (entry.cause === "policy" && !entry.runtime) lastCommit = entry.uncommitted ? undefined : entry.commit;
    if (!delta.after) return delta;
    // A new reason or address gives nothing anew.
    const old = rowAt(before, delta) as Logged | undefined;
    const given =
      old && haveSameTerms(old, delta.after as Terms)
        ? old.given
        : entryOf(alike, keyOf(entry.revision, entry.at, ...entry.authorizedBy), () => givenBy(entry));
    return deltaAt(delta, delta.name, undefined, { ...delta.after, given });
  };
  const logged = await (tenantChanges ? replayChanges(tenantChanges, moment, rowFor) : replay(db, moment, rowFor));

  const commit = (moment === undefined && (head.progress?.commit ?? head.commit)) || lastCommit;
  const facts = { head: { seq: head.lastEntry.seq, hash: head.lastEntry.hash }, commit };
  if (!logged || head.appliedDigest === undefined) return facts;

  const givenOf: LogFacts["givenOf"] = (policy, user, grant) => {
    const steps = rowsBehind(policy, user, grant).map((address) => {
      const row = rowAt(logged, address) as Logged | undefined;
      return row && haveSameTerms(row, rowAt(policy, address) ?? {}) ? row.given : undefined;
    });
    // The grant began with the last of its rows.
    const known = steps.filter((step) => step !== undefined);
    return known.length < steps.length ? undefined : known.sort((a, b) => compareText(b.givenAt, a.givenAt))[0];
  };
  return { ...facts, givenOf };
}
