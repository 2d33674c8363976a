import { isUserIn } from "../authority/direct/tokens.ts";
import { authorityPolicyOf } from "../authority/held.ts";
import { identitiesOf, parsePerson } from "../authority/people.ts";
import { ceilingOf } from "../authority/token-limits.ts";
import { userIdOf } from "../policy/person-text.ts";
import { highestOf } from "../policy/scope.ts";
import { type AuditEntry, parseEntry } from "../store/audit.ts";
import type { Connection, Database } from "../store/database.ts";
import type { Waiting } from "../store/locks.ts";
import { readAudit } from "../store/read-audit.ts";
import { endOrphanedTokens, listTokens, type Origin, recordOrigin, type Token } from "../store/tokens.ts";
import { upgradeStore } from "../store/write-transaction.ts";
import { replay } from "./history/replay.ts";
import { suspensionEntries } from "./history/suspensions.ts";

/** Brings an older store to this program's version, all or nothing. Gives the version that it found: 0 if there is no store. */
export function upgrade(database: Database, waiting: Waiting): Promise<number> {
  return upgradeStore(database, waiting, settleLegacyTokens);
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
  const cuts = (await suspensionEntries(db, "add", { afterSeq: seq }))
    .filter((entry) => limits.some(({ maker }) => maker === entry.user))
    .map((entry) => ({ user: entry.user, scope: entry.scope }));
  return { madeBy, limits, cuts };
}

/** Part of the upgrade, in its transaction. */
export async function settleLegacyTokens(db: Connection): Promise<void> {
  for (const token of await listTokens(db)) {
    if (token.status === "active" && token.madeBy === undefined)
      await recordOrigin(db, token.id, await originOfLegacyToken(db, token));
  }
  await endOrphanedTokens(db);
}
