import { identitiesOf } from "../../authority/people.ts";
import { makersOf } from "../../authority/tokens/limits.ts";
import type { AccessRequests } from "../../bot/access-requests.ts";
import { Failure } from "../../policy/findings.ts";
import { allowsRuntimeRows } from "../../policy/ownership.ts";
import { type AccessRequest, type RequestOnGitHub, RequestRefused } from "../../policy/requests.ts";
import type { Caller } from "../caller.ts";
import { isOwn, knowsOf } from "../caller.ts";
import { Problem } from "../problems.ts";
import { createRateLimiter } from "../rate-limiter.ts";

/** Requests for rows that the files own. GitHub keeps them, and its reviews decide them. */
export interface PullRequests {
  /** Those that the caller may see. */
  pending(caller: Caller): Promise<RequestOnGitHub[]>;
  ask(caller: Caller, asked: AccessRequest): Promise<{ request: RequestOnGitHub; isNew: boolean }>;
}

export function noRepository(): Problem {
  return new Problem("not-configured", "This server has no GitHub repository to open requests in.");
}

/** The logins of approvers whom the caller may not know of are left out. */
function shownTo(caller: Caller, request: RequestOnGitHub): RequestOnGitHub {
  // With no run-time rows there are no self-service tenants. Every caller is staff, and can read the pull request itself.
  if (!allowsRuntimeRows(caller.state.applied)) return request;
  const isKnown = (login: string) =>
    identitiesOf(caller.live, request.scope, { login }).some((user) => knowsOf(caller, user));
  return { ...request, reviewers: request.reviewers.filter(isKnown) };
}

export function createPullRequests(
  requests: AccessRequests,
  perMinute: number,
  onError: (error: unknown) => void,
): PullRequests {
  const allowance = createRateLimiter(perMinute);

  function failed(error: unknown): never {
    if (error instanceof RequestRefused) throw new Problem("refused", error.message);
    if (!(error instanceof Failure)) throw error;
    // The cause may name files and people of other tenants.
    onError(error);
    throw new Problem("upstream", "The policy's repository could not be used. The server's log has the cause.");
  }

  return {
    async pending(caller) {
      allowance.charge(caller.user);
      const pending = await requests.pending().catch(failed);
      return pending
        .filter(({ user, scope }) => isOwn(caller, scope) && caller.sees(user, scope))
        .map((request) => shownTo(caller, request));
    },
    async ask(caller, asked) {
      allowance.charge(caller.user);
      // An application limits what its user may do, but is not a party to the request. So its token's makers are not named.
      const makers = caller.person.through?.application === undefined ? makersOf(caller.login) : [];
      const { request, isNew } = await requests.ask(asked, { requester: caller.user, makers }).catch(failed);
      return { request: shownTo(caller, request), isNew };
    },
  };
}
