import { isSuspended } from "../../policy/lookup.ts";
import { ROOT } from "../../policy/scope.ts";
import { originOfLegacyToken } from "../../reconcile/upgrade.ts";
import { explained } from "../../store/connection/errors.ts";
import type { Database } from "../../store/database.ts";
import { activeLogin, hashOfSecret, type Login, type Origin } from "../../store/tokens.ts";
import { readStore } from "../../store/transactions/transaction.ts";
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
  /** The copy's `tokensVersion` when the store was asked. While that is unchanged, no token has ended. */
  tokensVersion?: object;
  /** When Postgres last notified that some token may have ended, if it has since this one was looked up. */
  noticeAt?: number;
}

function isStillListed({ login: { user, scopes }, expires }: Accepted, { state }: Served): boolean {
  return expires > Date.now() && scopes.some((scope) => state.live.get(scope)?.users.has(user));
}

/**
 * Authenticates the tokens that the store has issued. An accepted token is cached, and is looked up again only when the
 * copy in memory shows that it may have ended. During an outage of the store, a cached token works for as long as the
 * copy is fresh.
 */
export function createTokenAuthenticator(
  database: Database,
  copy: ServedCopy,
  rates: Rates,
  onError: (error: unknown) => void,
) {
  const failures = createRateLimiter(rates.failedLogins);
  // By hash. A token in here is exempt from the limit on failed logins, so someone who guesses tokens from behind the same
  // proxy cannot lock it out.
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

  /** The cached login, with the call charged to it. Undefined if the store has to be asked. */
  function findCached(hash: string, served: Served | undefined, charge: Charge): Login | undefined {
    const known = lastLogins.get(hash);
    if (!served?.tokensVersion || known?.tokensVersion !== served.tokensVersion) return undefined;
    if (known.noticeAt !== undefined || !isStillListed(known, served)) return undefined;
    charge(known.login.user);
    return known.login;
  }

  /**
   * For an outage: the token as the copy last saw it. Undefined if it has ended there, or the copy is older than a
   * notification.
   */
  function lastSeen(known: Accepted): Login | undefined {
    const served = copy.current();
    if (!served || !isStillListed(known, served) || isSuspended(served.state.live, known.login.user, ROOT))
      return undefined;
    if (known.noticeAt !== undefined && performance.now() - (copy.age() ?? 0) < known.noticeAt) return undefined;
    // With the same version, the cached login is at least as new as the copy, which may not have the token yet.
    if (served.tokensVersion && known.tokensVersion === served.tokensVersion) return known.login;
    const token = served.revocations.activeTokens.get(known.login.id);
    return token && { ...token, cursorKey: known.login.cursorKey };
  }

  async function logInKnown(hash: string, known: Accepted, served: Served | undefined, charge: Charge): Promise<Login> {
    charge(known.login.user);
    // If the store is not answering, do not ask it: each lookup would wait for its connection to time out.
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

  /** `served` must be the copy from before the call, so that what is looked up is at least as new as it. */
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

      // An address may have only as many lookups under way as it has failures left. Further calls wait for those to end.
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

/**
 * A store that is not upgraded yet does not record who made a token. Gives a function that works this out from the
 * audit log, and adds the limits that follow from it.
 */
export function createLegacyTokenResolver(database: Database) {
  const known = new Map<string, { revision: number; origin: Promise<Origin | undefined> }>();
  return async (login: Login, revision: number): Promise<Login> => {
    if (login.madeBy !== undefined || login.limits) return login;
    let entry = known.get(login.id);
    // A token that someone else made is worked out again at each revision, as its maker may have been suspended.
    if (!entry || (entry.revision !== revision && (await entry.origin)?.limits)) {
      entry = { revision, origin: readStore(database, (db) => originOfLegacyToken(db, login)) };
      entry.origin.catch(() => known.delete(login.id));
      known.set(login.id, entry);
    }
    return { ...login, ...((await entry.origin) ?? { limits: [] }) };
  };
}
