import { rostersWith } from "../access/rosters.ts";
import { makersOf, scopesOpenTo, tokenAllows } from "../authority/tokens/limits.ts";
import { knownScope } from "../client/answers.ts";
import { type GovernedAction, permissionForAction } from "../policy/governance.ts";
import { permissionFor } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { isNamedInFiles } from "../policy/ownership.ts";
import { askedScope, isWithin, ROOT, tenantOf } from "../policy/scope.ts";
import type { Meter } from "../reconcile/planner/meter.ts";
import type { StoreState } from "../reconcile/state.ts";
import type { CallingUser } from "../requests/actors.ts";
import { LIMITS } from "../schemas/api/limits.ts";
import type { Login } from "../store/tokens.ts";
import { entryOf, memoized } from "../util/maps.ts";
import { fieldProblem, Problem, unauthenticated } from "./problems.ts";
import type { Served } from "./served.ts";
import { type Answers, createAnswers } from "./tokens/answers.ts";

/** Who is calling, and what they may see. One call is answered from one state. */
export interface Caller {
  login: Login;
  /** The token's user, or the one that an application acts for. */
  user: string;
  /** The same user with their token, in the form that checks of authority take. */
  person: CallingUser;
  state: StoreState;
  live: Policy;
  access: Answers;
  /** The caller's own scopes. Every scope below one of these is theirs too. */
  scopes: string[];
  /** Whether they hold a permission at a scope, within the limits of their token. */
  allows(permission: string, scope: string): boolean;
  /** Callers see themselves, and others where they may read. */
  sees(user: string, scope: string): boolean;
}

export interface Env {
  Variables: {
    caller: Caller;
    /** Charges the call's CPU time. The routes for checks have none. */
    meter: Meter;
    /** Reads the store again, and gives the caller as they now are. Another server may just have given them a role. */
    refreshCaller(): Promise<Caller>;
  };
}

/** One message for every cause, so that a refusal does not reveal what exists. */
export function forbidden(): Problem {
  return new Problem("forbidden", "This token may not ask that at this scope.");
}

const recentCallers = memoized((_: Served) => ({ now: 0, callers: new Map<Login, Caller>() }));

/** Cached for one millisecond: a busy token makes many calls in that time, and nothing about it can differ between them. */
export function getCaller(login: Login, served: Served): Caller {
  const now = Date.now();
  const recent = recentCallers(served);
  if (recent.now !== now) Object.assign(recent, { now, callers: new Map() });
  return entryOf(recent.callers, login, () => createCaller(login, served, now));
}

function createCaller(login: Login, { state, authorityPolicy }: Served, now: number): Caller {
  const { applied, live } = state;
  const scopes = scopesOpenTo(live, login, now);
  if (scopes.length === 0 && (login.limits || login.cuts.length > 0)) throw unauthenticated();
  const holders = { live, authorityPolicy: makersOf(login).length > 0 ? authorityPolicy() : live };
  const allowsAt = tokenAllows(holders, login, now);
  const allows = (name: string, asked: string) => {
    const scope = knownScope(live, asked);
    return scope !== undefined && allowsAt(name, scope);
  };
  return {
    login,
    user: login.user,
    person: { user: login.user, through: { token: login } },
    state,
    live,
    access: createAnswers(live, login, allows),
    scopes,
    allows,
    sees: (user, scope) => user === login.user || allows(permissionFor(applied, "read"), scope),
  };
}

/** For a call that names no scope. Anyone can sign up and list the caller, so tenants of the files come first. */
export function usualOf({ state }: Caller, scopes: string[]): string[] {
  const named = scopes.filter((scope) => isNamedInFiles(state.applied, tenantOf(scope)));
  return named.length > 0 ? named : scopes;
}

export function isOwn({ scopes }: Caller, scope: string): boolean {
  return scopes.some((own) => isWithin(scope, own));
}

/** Parses the scope that a call names, and throws unless it is one of the caller's. The default is the platform. */
export function requireOwnScope(caller: Caller, asked: unknown = ROOT): string {
  const scope = typeof asked === "string" && asked.length <= LIMITS.text ? askedScope(asked) : undefined;
  if (scope === undefined) throw fieldProblem("scope", "scope must be / or a path such as acme/emea.");
  if (!isOwn(caller, scope)) throw forbidden();
  return scope;
}

/** Whether the caller holds the permission that `governance` names for an action. */
export function may(caller: Caller, action: GovernedAction, scope: string): boolean {
  return caller.allows(permissionForAction(caller.state.applied, action), scope);
}

export function requireAction(caller: Caller, action: "read" | "audit", scope: string): void {
  if (!may(caller, action, scope)) throw forbidden();
}

export function requireCanSee(caller: Caller, user: string, scope: string): void {
  if (!caller.sees(user, scope)) throw forbidden();
}

/** Whether the caller may know that a user exists, because a row that they may read names that user. */
export function knowsOf(caller: Caller, user: string): boolean {
  return user === caller.user || rostersWith(caller.live, user).some(({ scope }) => may(caller, "read", scope));
}
