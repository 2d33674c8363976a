import { originOfLegacyToken } from "../reconcile/upgrade.ts";
import { explained } from "../store/connection/errors.ts";
import type { Database } from "../store/database.ts";
import { activeLogin, hashOfSecret, type Login, type Origin } from "../store/tokens.ts";
import { readStore } from "../store/transaction.ts";
import type { Rates } from "./limits.ts";
import { unauthenticated, unavailable } from "./problems.ts";
import { allowanceOf } from "./rate.ts";
import type { Served } from "./served.ts";

const MOST_REMEMBERED = 50_000;

/** Counts a call against a user, and throws if they have had too many. */
type Charge = (user: string) => void;

const hashIn = (authorization = "") => hashOfSecret(/^Bearer +(\S+)$/i.exec(authorization)?.[1] ?? "") ?? "";

/** Finds a call's token. The store is asked only when the copy does not show that the last answer still holds. */
export function gateOn(database: Database, rates: Rates, onError: (error: unknown) => void) {
  const failures = allowanceOf(rates.failedLogins);
  // This only decides who is charged: someone guessing from behind the same proxy does not shut these tokens out.
  const lastLogins = new Map<string, { login: Login; expires: number; tokensVersion?: object }>();

  /** By address, the lookups of tokens that are new to this process. */
  const pending = new Map<string, Set<Promise<unknown>>>();

  async function lookUp(hash: string): Promise<Login | undefined> {
    if (hash === "") return undefined;
    return activeLogin(database.connections, hash).catch((error) => {
      onError(explained(error, database));
      throw unavailable();
    });
  }

  function remember(hash: string, login: Login, served: Served | undefined): Login {
    if (lastLogins.size >= MOST_REMEMBERED) lastLogins.delete(lastLogins.keys().next().value ?? "");
    lastLogins.set(hash, { login, expires: Date.parse(login.expires), tokensVersion: served?.tokensVersion });
    return login;
  }

  /** Nothing, if the store has to be asked. Otherwise the call is charged. */
  function recall(hash: string, served: Served | undefined, charge: Charge): Login | undefined {
    const known = lastLogins.get(hash);
    if (!served?.tokensVersion || known?.tokensVersion !== served.tokensVersion || known.expires <= Date.now())
      return undefined;
    const { user, scopes } = known.login;
    if (!scopes.some((scope) => served.state.live.get(scope)?.users.has(user))) return undefined;
    charge(user);
    return known.login;
  }

  async function logInKnown(hash: string, user: string, served: Served | undefined, charge: Charge): Promise<Login> {
    charge(user);
    const login = await lookUp(hash);
    if (login) return remember(hash, login, served);
    lastLogins.delete(hash);
    throw unauthenticated();
  }

  async function logInNew(hash: string, address: string, served: Served | undefined, charge: Charge): Promise<Login> {
    const login = await lookUp(hash);
    if (!login) {
      failures.charge(address);
      throw unauthenticated();
    }
    remember(hash, login, served);
    charge(login.user);
    return login;
  }

  /** `served` is the copy as it was before the call, so that what is looked up is at least as new. */
  async function logIn(
    authorization: string | undefined,
    address: string,
    served: Served | undefined,
    charge: Charge,
  ): Promise<Login> {
    const hash = hashIn(authorization);
    for (;;) {
      const known = lastLogins.get(hash);
      if (known) return recall(hash, served, charge) ?? logInKnown(hash, known.login.user, served, charge);

      // No more guesses reach the store than the address may still get wrong. The rest wait to see how those turn out.
      const lookups = pending.get(address) ?? new Set();
      if (lookups.size >= failures.left(address)) {
        await Promise.race(lookups);
        continue;
      }
      const login = logInNew(hash, address, served, charge);
      const forget = () => lookups.delete(lookup) && lookups.size === 0 && pending.delete(address);
      const lookup: Promise<unknown> = login.then(forget, forget);
      pending.set(address, lookups.add(lookup));
      return login;
    }
  }

  return {
    logIn,
    /** A token may have ended. Each is looked up again, without waiting for the copy to catch up. */
    doubtAll() {
      for (const known of lastLogins.values()) known.tokensVersion = undefined;
    },
    recall: (authorization: string | undefined, served: Served, charge: Charge) =>
      recall(hashIn(authorization), served, charge),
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
