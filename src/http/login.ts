import { originOfLegacyToken } from "../reconcile/upgrade.ts";
import { explained } from "../store/connection/errors.ts";
import type { Database } from "../store/database.ts";
import { activeLogin, hashOfSecret, type Login, type Origin } from "../store/tokens.ts";
import { readStore } from "../store/transaction.ts";
import type { Rates } from "./limits.ts";
import { unauthenticated, unavailable } from "./problems.ts";
import { allowanceOf } from "./rate.ts";

const MOST_REMEMBERED = 50_000;

/** Gives the function that finds a call's token. It asks the store each time, so a revocation holds at once. */
export function gateOn(database: Database, rates: Rates, onError: (error: unknown) => void) {
  const calls = allowanceOf(rates.calls);
  const failures = allowanceOf(rates.failedLogins);
  // This only decides who is charged: someone guessing from behind the same proxy does not shut these tokens out.
  const lastUsers = new Map<string, string>();

  /** By address, the lookups of tokens that are new to this process. */
  const pending = new Map<string, Set<Promise<unknown>>>();

  async function lookUp(hash: string): Promise<Login | undefined> {
    if (hash === "") return undefined;
    return activeLogin(database.connections, hash).catch((error) => {
      onError(explained(error, database));
      throw unavailable();
    });
  }

  async function logInKnown(hash: string, user: string): Promise<Login> {
    calls.charge(user);
    const login = await lookUp(hash);
    if (login) return login;
    lastUsers.delete(hash);
    throw unauthenticated();
  }

  async function logInNew(hash: string, address: string): Promise<Login> {
    const login = await lookUp(hash);
    if (!login) {
      failures.charge(address);
      throw unauthenticated();
    }
    if (lastUsers.size >= MOST_REMEMBERED) lastUsers.delete(lastUsers.keys().next().value ?? "");
    lastUsers.set(hash, login.user);
    calls.charge(login.user);
    return login;
  }

  return async (authorization: string | undefined, address: string): Promise<Login> => {
    const hash = hashOfSecret(/^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1] ?? "") ?? "";
    for (;;) {
      const known = lastUsers.get(hash);
      if (known !== undefined) return logInKnown(hash, known);
      // No more guesses reach the store than the address may still get wrong. The rest wait to see how those turn out.
      const lookups = pending.get(address) ?? new Set();
      if (lookups.size >= failures.left(address)) {
        await Promise.race(lookups);
        continue;
      }
      const login = logInNew(hash, address);
      const forget = () => lookups.delete(lookup) && lookups.size === 0 && pending.delete(address);
      const lookup: Promise<unknown> = login.then(forget, forget);
      pending.set(address, lookups.add(lookup));
      return login;
    }
  };
}

/** Gives the function that completes a token of a store that is not upgraded yet, which does not know its maker. */
export function originsOn(database: Database) {
  const known = new Map<string, { revision: number; origin: Promise<Origin | undefined> }>();
  return async (login: Login, revision: number): Promise<Login> => {
    if (login.madeBy !== undefined || login.limits) return login;
    let entry = known.get(login.id);
    // A maker may have been suspended since. A token that its user made stays as it is.
    if (!entry || (entry.revision !== revision && (await entry.origin)?.limits)) {
      entry = { revision, origin: readStore(database, (db) => originOfLegacyToken(db, login)) };
      entry.origin.catch(() => known.delete(login.id));
      known.set(login.id, entry);
    }
    return { ...login, ...((await entry.origin) ?? { limits: [] }) };
  };
}
