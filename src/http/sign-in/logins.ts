import { suspensionsIn } from "../../policy/lookup.ts";
import { userText } from "../../policy/person-text.ts";
import { instantText } from "../../policy/time.ts";
import { type SuspensionStep, suspensionStepsOf } from "../../reconcile/history/suspensions.ts";
import type { Database } from "../../store/database.ts";
import type { Login } from "../../store/tokens.ts";
import { readStore } from "../../store/transaction.ts";
import { entryOf, memoized } from "../../util/maps.ts";
import type { Served } from "../served.ts";
import { keyFor } from "./cookies.ts";
import type { Identity } from "./identity.ts";
import type { SignInSettings } from "./settings.ts";

const MOST_REMEMBERED = 50_000;
/** An issuer dates a token to the second. */
const SECOND = 1000;

/** What was issued before a suspension, or during one, may be a thief's. The second of a resume already counts as after it. */
function outdates({ at, isLifting }: SuspensionStep, { issued }: Identity): boolean {
  return isLifting ? issued + SECOND <= at : issued <= at;
}

/** Gives the function that makes a token of an identity. The store cannot mark it as cut, so the audit log is asked. */
export function loginsOn(
  database: Database,
  settings: SignInSettings,
): (identity: Identity, served: Served) => Promise<Login> {
  const knownAt = memoized((_tokensVersion: object) => new Map<string, Promise<SuspensionStep[]>>());

  function stepsOf(user: string, { tokensVersion = {} }: Served): Promise<SuspensionStep[]> {
    const known = knownAt(tokensVersion);
    if (known.size >= MOST_REMEMBERED) known.clear();
    return entryOf(known, user, () => {
      const steps = readStore(database, (db) => suspensionStepsOf(db, user)).then((found) => found ?? []);
      steps.catch(() => known.delete(user));
      return steps;
    });
  }

  return async (identity, served) => {
    const { id, user, issued, expires, write } = identity;
    const past = (await stepsOf(user, served)).filter((step) => outdates(step, identity)).map(({ scope }) => scope);
    const scopes = new Set([...past, ...(suspensionsIn(served.state.live).get(user) ?? [])]);
    return {
      id,
      user,
      isUnlisted: true,
      madeBy: userText(user),
      cuts: [...scopes].map((scope) => ({ user, scope })),
      scopes: [],
      status: "active",
      created: instantText(issued),
      expires: instantText(expires),
      cursorKey: keyFor(settings, "cursor", user).toString("hex", 0, 16),
      ...(write && { write }),
    };
  };
}
