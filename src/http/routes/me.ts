import { GOVERNED_ACTIONS, type GovernedAction } from "../../policy/governance.ts";
import { isNamedInFiles, kindsAllowedAt } from "../../policy/ownership.ts";
import { ROOT } from "../../policy/scope.ts";
import { isOwn, may, requireCanSee, requireOwnScope, usualOf } from "../caller.ts";
import type { Call, Handlers } from "../router.ts";
import type { Writer } from "../writes/writer.ts";

const LISTED_FIRST: GovernedAction[] = ["read", "audit", "users", "assignments", "groups"];

/** `actFor` is left out, as it is held at the platform and is no ability at a scope. */
const ACTIONS = [...new Set([...LISTED_FIRST, ...GOVERNED_ACTIONS])].filter((action) => action !== "actFor");

/** The scope that is asked about. A caller who has no scope at all gets `/`, so that they can still be told who they are. */
function chooseScope({ c, caller, query }: Call<"getContext"> | Call<"getAbilities">): string {
  const asked = c.req.query("scope") ?? usualOf(caller, caller.scopes)[0];
  const scope = asked === undefined ? ROOT : requireOwnScope(caller, asked);
  requireCanSee(caller, caller.user, scope);
  // Refuses any unknown parameter.
  query();
  return scope;
}

export function createMeHandlers(writer: Writer, hasRepository: boolean) {
  return {
    getContext(call) {
      const { user, login, person, scopes, access } = call.caller;
      const [scope, { id, name, expires }] = [chooseScope(call), login];
      const application = person.through?.application;
      return { user, application, token: { id, name, expires }, scopes, scope, ...access.claims(user, scope) };
    },
    getAbilities(call) {
      const [{ caller }, scope] = [call, chooseScope(call)];
      const isTheirs = isOwn(caller, scope);
      return {
        scope,
        actions: ACTIONS.filter((action) => may(caller, action, scope)),
        runtime: isTheirs ? [...kindsAllowedAt(caller.state.applied, scope)] : [],
        write: writer.isOpenTo(caller),
        pullRequests: isTheirs && hasRepository && isNamedInFiles(caller.state.applied, scope),
      };
    },
  } satisfies Partial<Handlers>;
}
