import { makersOf, scopesOpenTo, tokenAllows } from "../authority/token-limits.ts";
import { knownScope } from "../client/answers.ts";
import { permissionFor } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { askedScope, isWithin, ROOT } from "../policy/scope.ts";
import type { Login } from "../store/tokens.ts";
import { entryOf, memoized } from "../util/maps.ts";
import { LIMITS } from "./limits.ts";
import { Problem, unauthenticated } from "./problems.ts";
import type { Served } from "./served.ts";
import { type Answers, answersFor } from "./token-access.ts";

type Action = "read" | "audit";

/** Who is calling, and what they may see. One call is answered from one state. */
export interface Caller {
  login: Login;
  live: Policy;
  access: Answers;
  /** Theirs, with all below. */
  scopes: string[];
  /** The scope that a call names, if it is the caller's. The default is the platform. */
  enter(asked: unknown): string;
  may(action: Action, scope: string): boolean;
  require(action: Action, scope: string): void;
  /** Callers always see themselves. */
  requireSightOf(user: string, scope: string): void;
}

export interface Env {
  Variables: { caller: Caller };
}

/** The same for every cause, so that it says nothing of what exists. */
function forbidden(): Problem {
  return new Problem("forbidden", "This token may not ask that at this scope.");
}

const recentCallers = memoized((_: Served) => ({ now: 0, callers: new Map<Login, Caller>() }));

/** A busy token makes many calls in one millisecond, and nothing about it can differ between those. */
export function callerOf(login: Login, served: Served): Caller {
  const now = Date.now();
  const recent = recentCallers(served);
  if (recent.now !== now) Object.assign(recent, { now, callers: new Map() });
  return entryOf(recent.callers, login, () => newCaller(login, served, now));
}

function newCaller(login: Login, { state, authorityPolicy }: Served, now: number): Caller {
  const { applied, live } = state;
  const scopes = scopesOpenTo(live, login, now);
  if (scopes.length === 0 && (login.limits || login.cuts.length > 0)) throw unauthenticated();
  const holders = { live, authorityPolicy: makersOf(login).length > 0 ? authorityPolicy() : live };
  const allowsAt = tokenAllows(holders, login, now);
  const allows = (name: string, asked: string) => {
    const scope = knownScope(live, asked);
    return scope !== undefined && allowsAt(name, scope);
  };
  const caller: Caller = {
    login,
    live,
    access: answersFor(live, login, allows),
    scopes,
    enter(asked = ROOT) {
      const scope = typeof asked === "string" && asked.length <= LIMITS.text ? askedScope(asked) : undefined;
      if (scope === undefined) throw new Problem("invalid", "scope must be / or a path such as acme/emea.");
      if (!scopes.some((own) => isWithin(scope, own))) throw forbidden();
      return scope;
    },
    may: (action, scope) => allows(permissionFor(applied, action), scope),
    require(action, scope) {
      if (!caller.may(action, scope)) throw forbidden();
    },
    requireSightOf(user, scope) {
      if (user !== login.user) caller.require("read", scope);
    },
  };
  return caller;
}
