import { isSuspended } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import { originOfLegacyToken } from "../../reconcile/upgrade.ts";
import { explained } from "../../store/connection/errors.ts";
import type { Database } from "../../store/database.ts";
import { activeLogin, hashOfSecret, type Login, type Origin } from "../../store/tokens.ts";
import { readStore } from "../../store/transaction.ts";
import type { Rates } from "../limits.ts";
import { unauthenticated, unavailable } from "../problems.ts";
import { createRateLimiter } from "../rate-limiter.ts";
import type { Served, ServedCopy } from "../served.ts";

const MOST_REMEMBERED = 50_000;

/** Counts a call against a user, and throws if they have had too many. */
type Charge = (user: string) => void;

const hashBearerToken = (authorization = "") => hashOfSecret(/^Bearer +(\S+)$/i.exec(authorization)?.[1] ?? "") ?? "";

/** A token that the store has accepted. */
interface Accepted {
  login: Login;
  expires: number;
  /** That of the copy, when the store was asked. */
  tokensVersion?: object;
  /** When a notice came that some token may have ended, if one has since. */
  noticeAt?: number;
}

function isStillListed({ login: { user, scopes }, expires }: Accepted, { state }: Served): boolean {
  return expires > Date.now() && scopes.some((scope) => state.live.get(scope)?.users.has(user));
}

/**
 * Finds a call's token. The store is asked only when the copy does not show that the last answer still holds. If it cannot
 * be asked, a token that it has accepted works for as long as the copy is fresh.
 */
export function createTokenAuthenticator(
  database: Database,
  copy: ServedCopy,
  rates: Rates,
  onError: (error: unknown) => void,
) {
  const failures = createRateLimiter(rates.failedLogins);
  // This only decides who is charged: someone guessing from behind the same proxy does not shut these tokens out.
  const lastLogins = new Map<string, Accepted>();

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
  function findCached(hash: string, served: Served | undefined, charge: Charge): Login | undefined {
    const known = lastLogins.get(hash);
    if (!served?.tokensVersion || known?.tokensVersion !== served.tokensVersion) return undefined;
    if (known.noticeAt !== undefined || !isStillListed(known, served)) return undefined;
    charge(known.login.user);
    return known.login;
  }

  /** The token as the copy last saw it. Nothing, if it has ended there, or the copy has missed a notice. */
  function lastSeen(known: Accepted): Login | undefined {
    const served = copy.current();
    if (!served || !isStillListed(known, served) || isSuspended(served.state.live, known.login.user, ROOT))
      return undefined;
    if (known.noticeAt !== undefined && performance.now() - (copy.age() ?? 0) < known.noticeAt) return undefined;
    // The store's answer is then at least as new as the copy, which may not have the token yet.
    if (served.tokensVersion && known.tokensVersion === served.tokensVersion) return known.login;
    const token = served.revocations.activeTokens.get(known.login.id);
    return token && { ...token, cursorKey: known.login.cursorKey };
  }

  async function logInKnown(hash: string, known: Accepted, served: Served | undefined, charge: Charge): Promise<Login> {
    charge(known.login.user);
    // On a silent network, each lookup would wait until its connection is given up.
    const seen = copy.isInTouch() ? undefined : lastSeen(known);
    if (seen) return seen;
    let login: Login | undefined;
    try {
      login = await lookUp(hash);
    } catch (error) {
      login = lastSeen(known);
      if (login) return login;
      throw error;
    }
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
    const hash = hashBearerToken(authorization);
    for (;;) {
      const known = lastLogins.get(hash);
      if (known) return findCached(hash, served, charge) ?? logInKnown(hash, known, served, charge);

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
    invalidateTokenCache() {
      const now = performance.now();
      for (const known of lastLogins.values()) known.noticeAt = now;
    },
    findCached: (authorization: string | undefined, served: Served, charge: Charge) =>
      findCached(hashBearerToken(authorization), served, charge),
  };
}

/** Gives the function that completes a token of a store that is not upgraded yet, which does not know its maker. */
export function createLegacyTokenResolver(database: Database) {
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
