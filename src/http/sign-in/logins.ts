import { suspensionsIn } from "../../policy/lookup.ts";
import { userText } from "../../policy/person-text.ts";
import { instantText } from "../../policy/time.ts";
import type { SuspensionStep } from "../../reconcile/history/suspensions.ts";
import type { Login } from "../../store/tokens.ts";
import type { Served } from "../served.ts";
import { deriveKey } from "./cookies.ts";
import type { Identity } from "./identity.ts";
import type { SignInSettings } from "./settings.ts";

/** An issuer's `iat` is in whole seconds. */
const SECOND = 1000;

/**
 * Whether a suspension ends a credential. One that was issued before or during it may have been stolen, so it stays
 * ended after a resume. One issued in the same second as the resume counts as after it.
 */
function outdates({ at, isLifting }: SuspensionStep, { issued }: Identity): boolean {
  return isLifting ? issued + SECOND <= at : issued <= at;
}

/**
 * Gives an identity the form of a stored token. The store has no row for it to revoke, so the scopes where it has ended
 * come from the suspensions in the audit log.
 */
export function createLogin(
  kind: "session" | "oidc",
  identity: Identity,
  served: Served,
  settings: SignInSettings,
): Login {
  const { id, user, issued, expires, write } = identity;
  const past = (served.revocations.suspensionSteps.get(user) ?? [])
    .filter((step) => outdates(step, identity))
    .map(({ scope }) => scope);
  const scopes = new Set([...past, ...(suspensionsIn(served.state.live).get(user) ?? [])]);
  return {
    id,
    user,
    kind,
    madeBy: userText(user),
    cuts: [...scopes].map((scope) => ({ user, scope })),
    scopes: [],
    status: "active",
    created: instantText(issued),
    expires: instantText(expires),
    cursorKey: deriveKey(settings, "cursor", user).toString("hex", 0, 16),
    ...(write && { write }),
  };
}
