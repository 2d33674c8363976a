import { objectionTo } from "../authority/advice/objection.ts";
import type { People, Person } from "../authority/people.ts";
import type { State } from "../changes/drift.ts";
import { type Finding, finding } from "../policy/findings.ts";
import { phrase } from "../policy/phrases.ts";
import type { RequestActor, RequestInStore } from "../policy/requests.ts";
import type { Delta } from "../policy/rows.ts";
import { instantText } from "../policy/time.ts";
import { canonical } from "../policy/values.ts";
import { authorityAt } from "../reconcile/runtime/tenant-authority.ts";
import type { Connection } from "../store/database.ts";
import { listTokens } from "../store/tokens.ts";
import { rowToGrant } from "./row.ts";

/** Who may decide a request in the store, and whose earlier word still counts. */

/** They come through the API, so they are never a GitHub account. */
export type CallingUser = Person & { user: string };

export function actorOf({ user, through }: CallingUser, accessDigest: string, now: number): RequestActor {
  const { token, application } = through ?? {};
  return {
    user,
    at: instantText(now),
    ...canonical({ application, token: token?.kind === "stored" ? token.id : undefined }),
    accessDigest,
  };
}

/** Why a person could not authorise a row. That more approvals are needed is no reason. */
export function lackOfAuthority(state: State, row: Delta, person: Person, now: number): Finding | undefined {
  const objection = objectionTo(authorityAt(state, row.scope, now), row, person);
  return objection?.code === "approvals" ? undefined : objection;
}

/** Why a person may neither approve nor reject a request. */
export function objectionToDeciding(
  state: State,
  request: RequestInStore,
  person: CallingUser,
  now: number,
): Finding | undefined {
  if (person.user === request.requester.user)
    return finding(
      "unauthorized",
      phrase`Nobody decides their own request.`,
      phrase`Ask someone else, or withdraw it.`,
    );
  if ([request.requester, ...request.approvals].some(({ application }) => application === person.user))
    return finding(
      "unauthorized",
      phrase`An application does not decide a request in which it has acted for someone.`,
      phrase`Name the person who decides, in Grantline-Actor.`,
    );
  return lackOfAuthority(state, rowToGrant(state.applied, request, now), person, now);
}

/** Nothing, if the call's token has since been revoked, or ended with its user: it may have been a thief's. */
async function personOf(
  db: Connection,
  { user, at, application, token: id }: RequestActor,
): Promise<Person | undefined> {
  const [token] = id === undefined ? [] : await listTokens(db, { id });
  if (id !== undefined && token?.status !== "active" && token?.status !== "expired") return undefined;
  return { user, since: Date.parse(at), through: { token, application } };
}

/** The approver, and those who have asked for or approved the very access that the request gives now. */
export async function peopleBehind(
  db: Connection,
  request: RequestInStore,
  approver: CallingUser,
  accessDigest: string,
): Promise<People> {
  // An application that acts for one of them is only a ceiling, whatever it has said in its own name.
  const applications = [approver.through, request.requester, ...request.approvals].map((it) => it?.application);
  const counted = (actor: RequestActor) =>
    actor.accessDigest === accessDigest && !applications.includes(actor.user) ? personOf(db, actor) : undefined;
  const approvers = [];
  for (const actor of request.approvals) if (actor.user !== approver.user) approvers.push(await counted(actor));
  return {
    author: await counted(request.requester),
    approvers: [...approvers.filter((person) => person !== undefined), approver],
  };
}
