import { situationOf } from "../plan/orders.ts";
import { notInStore } from "../plan/oversight.ts";
import type { Person } from "../plan/people.ts";
import { scopesListing, tokenRefusals } from "../plan/tokens.ts";
import { Failure } from "../policy/findings.ts";
import { nameProblem } from "../policy/names.ts";
import { durationText, instantText } from "../policy/time.ts";
import type { Plan } from "../schemas/plan.ts";
import { appendAudit } from "../store/audit.ts";
import type { Connection, Database } from "../store/database.ts";
import { insertToken, listTokens, markRevoked, type Token } from "../store/tokens.ts";
import { type Waiting, writeExistingStore } from "../store/transaction.ts";
import { appendRefusal, provenanceOf } from "./commit.ts";
import { readState, type StoreState, TAMPERED } from "./state.ts";
import { barePlan } from "./validate.ts";

interface TokenRequest extends Waiting {
  actor: Person;
}

type TokenResult<T extends Token = Token> = { token: T } | { refusal: Plan };

const DAY = 86_400_000;
const DEFAULT_LIFE = 30 * DAY;
const LONGEST_LIFE = 366 * DAY;

async function underLock<T extends Token>(
  database: Database,
  waiting: Waiting,
  work: (db: Connection, state: StoreState) => Promise<TokenResult<T>>,
): Promise<TokenResult<T>> {
  return writeExistingStore(database, waiting, async (db) => {
    const state = await readState(db);
    return state === "tampered" ? { refusal: barePlan("blocked", [TAMPERED]) } : work(db, state);
  });
}

/** Writes if the actor may, and logs either outcome. */
async function judged<T extends Token>(
  db: Connection,
  state: StoreState,
  { op, user, actor }: { op: "create" | "revoke"; user: string; actor: Person },
  write: () => Promise<T>,
): Promise<TokenResult<T>> {
  const { tip, appliedDigest } = state.head;
  const credit = { people: { author: actor, approvers: [] } };
  const findings = tokenRefusals(situationOf(state, Date.now()), op, user, actor);
  if (findings.length > 0 || appliedDigest === undefined)
    return { refusal: await appendRefusal(db, state.head, barePlan("blocked", findings), credit) };
  const token = await write();
  const { id, name, scopes, expires } = token;
  await appendAudit(db, tip, provenanceOf(barePlan("applied", []), credit), appliedDigest, {
    count: 1,
    at: () => ({ event: "token", op, token: id, user, name, scopes, expires }),
  });
  return { token };
}

/** The secret is in the result, and nowhere else. */
export async function createToken(
  database: Database,
  request: TokenRequest & { user: string; name?: string; duration?: number },
): Promise<TokenResult<Token & { secret: string }>> {
  const { user, actor, name, duration = DEFAULT_LIFE } = request;
  if (duration > LONGEST_LIFE)
    throw new Failure(`A token lasts at most ${durationText(LONGEST_LIFE)}. Pass a shorter --for.`);
  const problem = name === undefined ? undefined : nameProblem(name);
  if (problem) throw new Failure(`The token's name ${problem}. Pass another --name.`);
  return underLock(database, request, (db, state) => {
    const scopes = scopesListing(state.live, user);
    if (scopes.length === 0) throw notInStore(user);
    const now = Date.now();
    return judged(db, state, { op: "create", user, actor }, () =>
      insertToken(db, { user, name, scopes, created: instantText(now), expires: instantText(now + duration) }),
    );
  });
}

/** A token that has ended already is left as it is. */
export function revokeToken(database: Database, request: TokenRequest & { id: string }): Promise<TokenResult> {
  const { id, actor } = request;
  return underLock<Token>(database, request, async (db, state) => {
    const [token] = await listTokens(db, { id });
    // What was typed is not repeated, as it may be the secret.
    if (!token) throw new Failure("No token has that id. grantline token list shows the ids.");
    if (token.status !== "active") return { token };
    return judged<Token>(db, state, { op: "revoke", user: token.user, actor }, async () => {
      await markRevoked(db, id);
      return { ...token, status: "revoked" };
    });
  });
}
