import { grantsInForce } from "../access/grants.ts";
import { gives } from "../access/roles.ts";
import { accessTo, knownScope } from "../client/answers.ts";
import type { Access } from "../client/types.ts";
import { permissionFor } from "../plan/demands.ts";
import type { State } from "../plan/plan.ts";
import { scopesListing } from "../plan/tokens.ts";
import type { Policy } from "../policy/model.ts";
import { askedScope, isWithin, ROOT } from "../policy/scope.ts";
import type { Login } from "../store/tokens.ts";
import { LIMITS } from "./limits.ts";
import { Problem } from "./problems.ts";

type Action = "read" | "audit";

/** Who is calling, and what they may see. One call is answered from one state. */
export interface Caller {
  login: Login;
  live: Policy;
  access: Access;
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

export function callerOf(login: Login, { applied, live }: State): Caller {
  const grants = grantsInForce(live, login.user, Date.now());
  const scopes = [...new Set([...scopesListing(live, login.user), ...grants.map(({ scope }) => scope)])];
  const caller: Caller = {
    login,
    live,
    access: accessTo(() => live),
    scopes,
    enter(asked = ROOT) {
      const scope = typeof asked === "string" && asked.length <= LIMITS.text ? askedScope(asked) : undefined;
      if (scope === undefined) throw new Problem("invalid", "scope must be / or a path such as acme/emea.");
      if (!scopes.some((own) => isWithin(scope, own))) throw forbidden();
      return scope;
    },
    may(action, asked) {
      const scope = knownScope(live, asked);
      return scope !== undefined && grants.some((grant) => gives(live, grant, permissionFor(applied, action), scope));
    },
    require(action, scope) {
      if (!caller.may(action, scope)) throw forbidden();
    },
    requireSightOf(user, scope) {
      if (user !== login.user) caller.require("read", scope);
    },
  };
  return caller;
}
