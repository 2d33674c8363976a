import { scopesOpenTo, tokenAllows } from "../../authority/tokens/limits.ts";
import { knownScope } from "../../client/answers.ts";
import { permissionFor } from "../../policy/lookup.ts";
import { lowerOf, ROOT } from "../../policy/scope.ts";
import type { Caller } from "../caller.ts";
import { may } from "../caller.ts";
import { parseNameField } from "../input.ts";
import { fieldProblem, Problem } from "../problems.ts";

/** An application can act for its signed-in user. The call may then do only what both of them may. */

export const ACTOR_HEADER = "Grantline-Actor";

export function parseActorHeader(header: string): string {
  try {
    // A raw byte beyond ASCII could be of any encoding, and so name someone else.
    if (/^[ -~]*$/.test(header)) return parseNameField(ACTOR_HEADER, decodeURIComponent(header));
  } catch (error) {
    if (error instanceof Problem) throw error;
  }
  throw fieldProblem(ACTOR_HEADER, `${ACTOR_HEADER} must be a user's id, percent-encoded.`);
}

export function mayNotActForOthers(): Problem {
  return new Problem("forbidden", "To act for someone, this token needs the governance action actFor at /.");
}

export function actOnBehalfOf(application: Caller, actor: string): Caller {
  if (!may(application, "actFor", ROOT)) throw mayNotActForOthers();
  const { login, live, state } = application;
  const [limits, now] = [{ kind: login.kind, id: login.id, user: actor, cuts: [] }, Date.now()];
  const allowsAt = tokenAllows({ live, authorityPolicy: live }, limits, now);
  const actorAllows = (permission: string, scope: string) => allowsAt(permission, knownScope(live, scope) ?? ROOT);
  const shared = scopesOpenTo(live, limits, now).flatMap((own) =>
    application.scopes.flatMap((scope) => lowerOf(own, scope) ?? []),
  );
  return {
    ...application,
    user: actor,
    person: { user: actor, through: { token: login, application: login.user } },
    scopes: [...new Set(shared)],
    allows: (permission, scope) => application.allows(permission, scope) && actorAllows(permission, scope),
    sees: (user, scope) =>
      application.sees(user, scope) && (user === actor || actorAllows(permissionFor(state.applied, "read"), scope)),
  };
}
