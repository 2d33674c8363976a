import { isUserIn } from "../authority/direct/tokens.ts";
import { authorityPolicyOf } from "../authority/held.ts";
import { identitiesOf, parsePerson } from "../authority/people.ts";
import { ceilingOf } from "../authority/tokens/ceiling.ts";
import { userIdOf } from "../policy/person-text.ts";
import { highestOf } from "../policy/scope.ts";
import type { Connection, Database } from "../store/database.ts";
import { type AuditEntry, parseEntry } from "../store/log/entries.ts";
import { readHead } from "../store/log/head.ts";
import { readAudit } from "../store/log/read.ts";
import { endOrphanedTokens, listTokens, type Origin, recordOrigin, type Token } from "../store/tokens.ts";
import type { Waiting } from "../store/transactions/locks.ts";
import { upgradeStore } from "../store/upgrade/upgrade.ts";
import { replay } from "./history/replay.ts";
import { suspensionEntries } from "./history/suspensions.ts";

/** Brings an older store to this program's version, all or nothing. Gives the version that it found: 0 if there is no store. */
export function upgrade(database: Database, waiting: Waiting): Promise<number> {
  return upgradeStore(database, waiting, prepareLegacyTokens);
}

/** Grantline 0.1 kept no maker with a token. The audit log says who that was, and what they held then. */

async function creationOf(db: Connection, id: string): Promise<AuditEntry | undefined> {
  for await (const page of readAudit(db, { containing: [`"token":${JSON.stringify(id)}`] })) {
    const found = page
      .map(parseEntry)
      .find((entry) => entry.event === "token" && entry.op === "create" && entry.token === id);
    if (found) return found;
  }
  return undefined;
}

/** A token for which the log cannot vouch works nowhere. */
export async function originOfLegacyToken(db: Connection, { id, user, scopes }: Token): Promise<Origin> {
  const creation = await creationOf(db, id);
  if (!creation?.author) return { limits: [], cuts: [] };
  const { author: madeBy, seq } = creation;
  const person = parsePerson(madeBy);
  if (userIdOf(person) === user) return { madeBy, cuts: [] };
  const then = Date.parse(creation.at);
  const policy = await replay(db, then);
  if (!policy) return { madeBy, limits: [], cuts: [] };
  if (isUserIn(policy, scopes, person, user)) return { madeBy, cuts: [] };

  const authorityPolicy = authorityPolicyOf(policy, []);
  const limits = highestOf(scopes).flatMap((scope) =>
    identitiesOf(policy, scope, person).map((maker) => ({
      scope,
      maker,
      ceiling: ceilingOf(authorityPolicy, maker, scope, then),
    })),
  );
  return withCutsAfter(db, { madeBy, limits, cuts: [] }, seq);
}

/** Adds the suspensions of the token's makers that the log has after the entry `afterSeq`. */
async function withCutsAfter(db: Connection, origin: Origin, afterSeq: number): Promise<Origin> {
  const { limits = [], cuts } = origin;
  if (limits.length === 0) return origin;
  const later = (await suspensionEntries(db, "add", { afterSeq }))
    .filter((entry) => limits.some(({ maker }) => maker === entry.user))
    .map(({ user, scope }) => ({ user, scope }));
  return { ...origin, cuts: [...cuts, ...later] };
}

async function legacyTokens(db: Connection): Promise<Token[]> {
  return (await listTokens(db)).filter(({ status, madeBy }) => status === "active" && madeBy === undefined);
}

/** Replaying a long log takes seconds, so that is done before the upgrade holds up any check. Gives the step that writes. */
async function prepareLegacyTokens(snapshot: Connection): Promise<(db: Connection) => Promise<void>> {
  const { lastEntry } = await readHead(snapshot);
  const origins = new Map<string, Origin>();
  for (const token of await legacyTokens(snapshot)) origins.set(token.id, await originOfLegacyToken(snapshot, token));
  return async (db) => {
    for (const token of await legacyTokens(db)) {
      const known = origins.get(token.id);
      const origin = known ? await withCutsAfter(db, known, lastEntry.seq) : await originOfLegacyToken(db, token);
      await recordOrigin(db, token.id, origin);
    }
    await endOrphanedTokens(db);
  };
}
