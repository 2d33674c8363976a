import type { State } from "../changes/drift.ts";
import { changeOf, NO_AUTHORITY_NEEDED } from "../plan/change.ts";
import { effectOf } from "../plan/effect.ts";
import { prolongedBy } from "../plan/prolonged.ts";
import { BARE, type Policy, type Terms } from "../policy/model.ts";
import { isRuntime, withoutOwner } from "../policy/ownership.ts";
import { type AccessRequest, addressOfRequest, type RequestedAccess } from "../policy/requests.ts";
import { type Delta, deltaAt, rowAt, withDeltas } from "../policy/rows.ts";
import { endOf, FOR_GOOD, instantText, parseDuration } from "../policy/time.ts";
import { canonical, sameValue } from "../policy/values.ts";
import type { Batch } from "../reconcile/runtime/batch.ts";
import { conflictWithFiles, conflictWithSettings } from "../reconcile/runtime/conflicts.ts";
import { stateAround } from "../reconcile/runtime/tenant-authority.ts";
import { barePlan } from "../reconcile/validate.ts";
import type { Plan } from "../schemas/plan.ts";

/** The one assignment or membership that a request is about, and what granting it would do. */

/** Whether the API could grant it. Otherwise it takes a pull request. */
export function isOpenAtRuntime(applied: Policy, access: RequestedAccess): boolean {
  const address = addressOfRequest(access);
  if (conflictWithFiles(applied, address)?.code === "managed-in-git") return false;
  return (access.remove && isRuntime(rowAt(applied, address))) || !conflictWithSettings(applied, address);
}

/** The terms on which the user has the row already, if they do. */
export function termsHeld(policy: Policy, access: RequestedAccess): Terms | undefined {
  return withoutOwner(rowAt(policy, addressOfRequest(access)));
}

/** When the access would end, if it were granted at `now`. */
export function endIfGranted(access: RequestedAccess, now: number): number {
  return access.for === undefined ? FOR_GOOD : now - (now % 1000) + (parseDuration(access.for) ?? 0);
}

/** The row as it would be if the request were granted at `now`. More time never shortens, nor makes standing what is on demand. */
export function rowToGrant(applied: Policy, request: AccessRequest, now: number): Delta {
  const [address, held] = [addressOfRequest(request), termsHeld(applied, request)];
  if (request.remove) return deltaAt(address, request.user, held ?? BARE);

  const ends = endIfGranted(request, now);
  if (held && endOf(held) >= ends) return deltaAt(address, request.user, undefined, held);
  const expires = ends === FOR_GOOD ? undefined : instantText(ends);
  return deltaAt(address, request.user, held, canonical({ expires, reason: request.reason, onDemand: held?.onDemand }));
}

export function batchToGrant(applied: Policy, request: AccessRequest, now: number): Batch {
  const { after, before, ...address } = rowToGrant(applied, request, now);
  return { rows: [{ ...address, op: after ? "put" : "remove", after, path: [] }] };
}

/** Who would gain and lose what. Nothing is judged, as the request may be one for a pull request. */
export function previewRequest(state: State, request: AccessRequest, now: number): Plan {
  const { applied, live } = stateAround(state, request.scope);
  const row = rowToGrant(applied, request, now);
  const write = deltaAt(row, row.name, rowAt(live, row), row.after);
  if (sameValue(withoutOwner(write.before), write.after)) return barePlan("clean", []);
  const transition = { before: live, after: withDeltas(live, [write]), deltas: [write] };
  const prolonged = prolongedBy(transition, now).paths;
  return {
    ...barePlan("ready", []),
    changes: [changeOf(row, "policy", NO_AUTHORITY_NEEDED)],
    ...effectOf(transition, now),
    ...(prolonged.length > 0 && { prolonged }),
  };
}
