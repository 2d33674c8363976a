import { ROUTES } from "#compiled-routes";
import { hasScope, visible } from "../../policy/lookup.ts";
import type { AccessRequest } from "../../policy/requests.ts";
import { addressOfRequest, requestedAccessOf } from "../../policy/requests.ts";
import { durationText } from "../../policy/time.ts";
import { previewRequest } from "../../requests/row.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Caller } from "../caller.ts";
import { forbidden, requireOwnScope } from "../caller.ts";
import { parseDurationField, parseNameField, parseScopeField, validate } from "../input.ts";
import { fieldProblem, Problem } from "../problems.ts";
import { planFor } from "../redact/plan.ts";
import { mayAttempt } from "../writes/admission.ts";

/** What the body of a request asks for, if the caller may ask it. */
export function parseRequestBody(caller: Caller, body: Record<string, unknown>): AccessRequest {
  const entered = requireOwnScope(caller, body.scope);
  const { role, group, holder, reason, for: length, forGood, remove } = validate(ROUTES.requestAccess.body, body);
  if (role !== undefined && group !== undefined)
    throw fieldProblem("group", "Ask for a role or for a group, and not both.");
  if (length !== undefined && (forGood || remove))
    throw fieldProblem("for", "for goes with neither forGood nor remove.");
  const asked = requestedAccessOf({
    scope: parseScopeField("scope", entered),
    user: holder === undefined ? caller.user : parseNameField("holder", holder),
    ...(group === undefined ? { role: parseNameField("role", role ?? "") } : { group: parseNameField("group", group) }),
    remove: remove || undefined,
    for: forGood || remove ? undefined : durationText(parseDurationField("for", length ?? "")),
  });
  if (asked.user !== caller.user && !mayAttempt(caller, addressOfRequest(asked))) throw forbidden();
  return { ...asked, reason };
}

/** What granting it would change, as far as the caller may see. */
export function previewFor(caller: Caller, asked: AccessRequest): Plan {
  const address = addressOfRequest(asked);
  const { live, state } = caller;
  const isNamed =
    visible(live, "users", asked.scope, asked.user) &&
    visible(live, asked.role === undefined ? "groups" : "roles", asked.scope, address.of);
  if (!isNamed || !hasScope(live, asked.scope))
    throw new Problem("refused", "There is no such user, role or group at this scope.");
  return planFor(caller, previewRequest(state, asked, Date.now()), [address]);
}
