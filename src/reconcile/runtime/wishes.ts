import type { PlanAuthority } from "../../authority/approvals.ts";
import { commandContextOf } from "../../authority/direct/command.ts";
import { objectionTo } from "../../authority/objection.ts";
import type { People, Person } from "../../authority/people.ts";
import type { State } from "../../changes/drift.ts";
import { changeOf, NO_AUTHORITY_NEEDED } from "../../plan/change.ts";
import { effectOf } from "../../plan/effect.ts";
import { prolongedBy } from "../../plan/prolonged.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { BARE, type Policy, type Terms } from "../../policy/model.ts";
import { isRuntime, withoutOwner } from "../../policy/ownership.ts";
import { addressOfWish, type Wish } from "../../policy/requests.ts";
import { type Delta, deltaAt, rowAt, withDeltas } from "../../policy/rows.ts";
import { tenantOf } from "../../policy/scope.ts";
import { endOf, FOR_GOOD, instantText, parseDuration } from "../../policy/time.ts";
import { canonical, sameValue } from "../../policy/values.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import type { StoredRequest, Voice } from "../../store/requests.ts";
import { listTokens } from "../../store/tokens.ts";
import { memoized } from "../../util/maps.ts";
import { barePlan } from "../validate.ts";
import type { Batch } from "./batch.ts";
import { conflictWithFiles, conflictWithSettings } from "./conflicts.ts";
import { stateOfTenants } from "./plan.ts";

/** What a request would do, and who may decide it. */

/** Whether the API could grant it. Otherwise it takes a pull request. */
export function isOpenAtRuntime(applied: Policy, wish: Wish): boolean {
  const address = addressOfWish(wish);
  if (conflictWithFiles(applied, address)?.code === "managed-in-git") return false;
  return (wish.remove && isRuntime(rowAt(applied, address))) || !conflictWithSettings(applied, address);
}

/** The row as it would be if the wish were granted at `now`. More time never shortens, nor makes standing what is on demand. */
export function linkOf(applied: Policy, wish: Wish & { reason: string }, now: number): Delta {
  const address = addressOfWish(wish);
  const held: Terms | undefined = withoutOwner(rowAt(applied, address));
  if (wish.remove) return deltaAt(address, wish.user, held ?? BARE);

  const ends = wish.for === undefined ? FOR_GOOD : now - (now % 1000) + (parseDuration(wish.for) ?? 0);
  if (held && endOf(held) >= ends) return deltaAt(address, wish.user, undefined, held);
  const expires = ends === FOR_GOOD ? undefined : instantText(ends);
  return deltaAt(address, wish.user, held, canonical({ expires, reason: wish.reason, onDemand: held?.onDemand }));
}

export function batchOf(applied: Policy, wish: Wish & { reason: string }, now: number): Batch {
  const { after, before, ...address } = linkOf(applied, wish, now);
  return { rows: [{ ...address, op: after ? "put" : "remove", after, path: [] }] };
}

const NO_TENANT = "";

const authorityIn = memoized((state: State, tenant: string) => ({
  known: undefined as PlanAuthority | undefined,
  part: stateOfTenants(state, new Set([tenant])),
}));

/** What people hold for authority in one tenant. Many questions of one call share the work. */
export function authorityAt(state: State, scope: string, now: number): PlanAuthority {
  const memo = authorityIn(state, tenantOf(scope));
  if (memo.known?.now !== now) memo.known = commandContextOf(memo.part, now).authority;
  return memo.known;
}

/** What people hold for authority through the platform's own rows. */
export function authorityAtPlatform(state: State, now: number): PlanAuthority {
  return authorityAt(state, NO_TENANT, now);
}

/** Who would gain and lose what. Nothing is judged, as the wish may be one for a pull request. */
export function effectOfWish(state: State, wish: Wish & { reason: string }, now: number): Plan {
  const { applied, live } = stateOfTenants(state, new Set([tenantOf(wish.scope)]));
  const link = linkOf(applied, wish, now);
  const write = deltaAt(link, link.name, rowAt(live, link), link.after);
  if (sameValue(withoutOwner(write.before), write.after)) return barePlan("clean", []);
  const transition = { before: live, after: withDeltas(live, [write]), deltas: [write] };
  const prolonged = prolongedBy(transition, now).paths;
  return {
    ...barePlan("ready", []),
    changes: [changeOf(link, "policy", NO_AUTHORITY_NEEDED)],
    ...effectOf(transition, now),
    ...(prolonged.length > 0 && { prolonged }),
  };
}

/** Why a person may neither approve nor reject a request. That more approvals are needed is no reason. */
export function objectionToDeciding(
  state: State,
  request: StoredRequest,
  person: Person,
  now: number,
): Finding | undefined {
  if (idOf(person) === request.requester.user)
    return finding("unauthorized", "Nobody decides their own request.", "Ask someone else, or withdraw it.");
  if ([request.requester, ...request.approvals].some(({ application }) => application === idOf(person)))
    return finding(
      "unauthorized",
      "An application does not decide a request in which it has acted for someone.",
      "Name the person who decides, in Grantline-Actor.",
    );
  const objection = objectionTo(authorityAt(state, request.scope, now), linkOf(state.applied, request, now), person);
  return objection?.code === "approvals" ? undefined : objection;
}

export function voiceOf(person: Person, now: number): Voice {
  const { token, application } = person.through ?? {};
  return {
    user: idOf(person),
    at: instantText(now),
    ...canonical({ application, token: token?.isUnlisted ? undefined : token?.id }),
  };
}

/** Nothing, if the call's token has since been revoked, or ended with its user: it may have been a thief's. */
async function personOf(db: Connection, { user, at, application, token: id }: Voice): Promise<Person | undefined> {
  const [token] = id === undefined ? [] : await listTokens(db, { id });
  if (id !== undefined && token?.status !== "active" && token?.status !== "expired") return undefined;
  return { user, since: Date.parse(at), through: { token, application } };
}

/** All who stand behind a request, as they are to be judged now. */
export async function peopleBehind(db: Connection, request: StoredRequest, approver: Person): Promise<People> {
  // An application that acts for one of them is only a ceiling, whatever it has said in its own name.
  const applications = [approver.through, request.requester, ...request.approvals].map((it) => it?.application);
  const counted = (voice: Voice) => (applications.includes(voice.user) ? undefined : personOf(db, voice));
  const approvers = [];
  for (const voice of request.approvals) if (voice.user !== idOf(approver)) approvers.push(await counted(voice));
  return {
    author: await counted(request.requester),
    approvers: [...approvers.filter((person) => person !== undefined), approver],
  };
}

export const idOf = (person: Person) => ("user" in person ? person.user : "");
