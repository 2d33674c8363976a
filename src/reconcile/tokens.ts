import { commandContextOf } from "../authority/direct/command.ts";
import { notInStore } from "../authority/direct/over-user.ts";
import { judgeNewToken, judgeRevocation, scopesOfToken } from "../authority/direct/tokens.ts";
import { type Person, personText, scopesListing } from "../authority/people.ts";
import { Failure, type Finding } from "../policy/findings.ts";
import { nameProblem } from "../policy/names.ts";
import { highestOf, isWithin } from "../policy/scope.ts";
import { durationText, instantText } from "../policy/time.ts";
import type { Plan } from "../schemas/plan.ts";
import type { Connection, Database } from "../store/database.ts";
import type { AuditEvent } from "../store/log/entries.ts";
import {
  endOrphanedTokens,
  insertToken,
  listTokens,
  markRevoked,
  revokeInScopes,
  type Token,
} from "../store/tokens.ts";
import type { Waiting } from "../store/transactions/locks.ts";
import { refusalOf, type StoreState } from "./state.ts";
import { type Decision, refuse } from "./transact/decision.ts";
import { transact } from "./transact/transact.ts";
import { barePlan } from "./validate.ts";

interface TokenRequest extends Waiting {
  actor: Person;
}

type Refusal = { refusal: Plan };

interface Revocation {
  token: Token;
  /** If it was ended only in some scopes: those, and where it still works. */
  only?: string[];
  left?: string[];
}

const DAY = 86_400_000;
const DEFAULT_LIFE = 30 * DAY;
const LONGEST_LIFE = 366 * DAY;

/** `result` is absent if the actor was refused. */
interface TokenDecision<T> extends Decision {
  result?: T;
}

/** A token works in every tenant, so these lock the whole store: each tenant's write falls wholly before or after. */
function decideOnToken<T>(
  database: Database,
  waiting: Waiting,
  decide: (state: StoreState, db: Connection) => Promise<TokenDecision<T>>,
): Promise<T | Refusal> {
  return transact(database, waiting, decide).then(
    ({ result, plan }) => result ?? { refusal: plan },
    (error) => ({ refusal: refusalOf(error) }),
  );
}

const attributionOf = (actor: Person) => ({ people: { author: actor, approvers: [] } });

function refuseActor(actor: Person, findings: Finding[]): Decision {
  return refuse(barePlan("blocked", findings), attributionOf(actor));
}

function done<T>(result: T, actor: Person, ...events: AuditEvent[]): TokenDecision<T> {
  return { result, plan: barePlan("applied", []), by: attributionOf(actor), events };
}

function eventOf(
  op: "create" | "revoke",
  { id, user, name, scopes, write, expires }: Token,
  only?: string[],
): AuditEvent {
  return {
    event: "token",
    op,
    token: id,
    user,
    name,
    scopes: only ?? scopes,
    ...(only && { partial: true }),
    write,
    expires,
  };
}

/** The secret is in the result, and nowhere else. */
export async function createToken(
  database: Database,
  request: TokenRequest & { user: string; name?: string; duration?: number; write?: boolean },
): Promise<{ token: Token & { secret: string } } | Refusal> {
  const { user, actor, name, duration = DEFAULT_LIFE } = request;
  if (duration > LONGEST_LIFE)
    throw new Failure(`A token lasts at most ${durationText(LONGEST_LIFE)}. Pass a shorter --for.`);
  const problem = name === undefined ? undefined : nameProblem(name);
  if (problem) throw new Failure(`The token's name ${problem}. Pass another --name.`);
  return decideOnToken<{ token: Token & { secret: string } }>(database, request, async (state, db) => {
    const listings = scopesListing(state.live, user);
    if (listings.length === 0) throw notInStore(user);
    const now = Date.now();
    const { findings, limits } = judgeNewToken(commandContextOf(state, now), user, actor);
    if (findings.length > 0) return refuseActor(actor, findings);
    const scopes = listings.filter((at) => limits?.some(({ scope }) => isWithin(at, scope)) ?? true);
    const [created, expires] = [instantText(now), instantText(now + duration)];
    const token = await insertToken(db, {
      user,
      name,
      scopes,
      ...(request.write && { write: true }),
      created,
      expires,
      madeBy: personText(actor),
      limits,
      cuts: [],
    });
    // What a suspension takes away today does not come to this token when it is lifted.
    await endOrphanedTokens(db);
    return done({ token }, actor, eventOf("create", token));
  });
}

/** A token that has ended already is left as it is. */
export function revokeToken(
  database: Database,
  request: TokenRequest & { id: string; scope?: string },
): Promise<Revocation | Refusal> {
  const { id, actor, scope } = request;
  return decideOnToken<Revocation>(database, request, async (state, db) => {
    const [token] = await listTokens(db, { id });
    // What was typed is not repeated, as it may be the secret.
    if (!token) throw new Failure("No token has that id. grantline token list shows the ids.");
    if (token.status !== "active") return done({ token }, actor);
    const context = commandContextOf(state, Date.now());
    const { findings, only } = judgeRevocation(context, token, actor, scope);
    if (findings.length > 0) return refuseActor(actor, findings);
    await (only
      ? revokeInScopes(
          db,
          id,
          only.map((at) => ({ user: token.user, scope: at })),
        )
      : markRevoked(db, id));
    const [after = token] = await listTokens(db, { id });
    const left = only && highestOf(scopesOfToken(context, after));
    return done({ token: after, only, left }, actor, eventOf("revoke", token, only));
  });
}
