import { suspensionsIn } from "../../policy/lookup.ts";
import { userText } from "../../policy/person-text.ts";
import { instantText } from "../../policy/time.ts";
import type { SuspensionStep } from "../../reconcile/history/suspensions.ts";
import type { Login } from "../../store/tokens.ts";
import type { Served } from "../served.ts";
import { deriveKey } from "./cookies.ts";
import type { Identity } from "./identity.ts";
import type { SignInSettings } from "./settings.ts";

/** An issuer dates a token to the second. */
const SECOND = 1000;

/** What was issued before a suspension, or during one, may be a thief's. The second of a resume already counts as after it. */
function outdates({ at, isLifting }: SuspensionStep, { issued }: Identity): boolean {
  return isLifting ? issued + SECOND <= at : issued <= at;
}

/** Makes a token of an identity. The store cannot revoke it in a scope, so its revocations come from the suspensions in the audit log. */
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
