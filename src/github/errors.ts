import { Failure } from "../policy/findings.ts";

/** What a failed request means. */

export class GitHubError extends Failure {
  /** 0 if there was no reply. */
  readonly status: number;
  /** The token may not do this, as opposed to may not do it yet. */
  readonly isForbidden: boolean;
  constructor(message: string, status: number, isForbidden = false) {
    super(message);
    this.status = status;
    this.isForbidden = isForbidden;
  }
}

export interface ReplyError {
  status?: number;
  message: string;
  response?: { headers: Record<string, string | number | undefined> };
}

/** How long a rate limit asks us to wait; nothing if this is no rate limit. */
export function rateLimitDelay({ status, message, response }: ReplyError): number | undefined {
  if (status !== 403 && status !== 429) return undefined;
  const {
    "retry-after": seconds,
    "x-ratelimit-remaining": remaining,
    "x-ratelimit-reset": reset,
  } = response?.headers ?? {};
  if (Number(seconds) >= 0) return Number(seconds) * 1000;
  if (String(remaining) === "0" && Number(reset) > 0) return Math.max(Number(reset) * 1000 - Date.now(), 0) + 1000;
  return status === 429 || /rate limit/i.test(message) ? 60_000 : undefined;
}

function permissionFor(method: string, path: string): string {
  // The names of the owner, the repository and a branch may hold any of these words.
  const route = path.replace(/^.*?\/repos\/[^/]+\/[^/]+/, "");
  const level = method === "GET" ? "read" : "write";
  // Statuses are only read in order to write one.
  if (/^(\/commits\/\w+)?\/statuses/.test(route)) return "statuses: write";
  if (/^(\/commits\/\w+)?\/pulls|^\/issues\/(\d+\/)?(comments|timeline|events)/.test(route))
    return `pull-requests: ${level}`;
  return route.startsWith("/issues") ? `issues: ${level}` : `contents: ${level}`;
}

export function explain(error: ReplyError, method: string, url: string): GitHubError {
  const status = error.response ? (error.status ?? 0) : 0;
  const path = url.replace(/^\w+:\/\/[^/]+|\?.*/g, "");
  const what = `${method} ${path}`;
  if (rateLimitDelay(error) !== undefined)
    return new GitHubError(`GitHub's rate limit stopped ${what}. Run this again later.`, status);
  if (status === 401)
    return new GitHubError("GitHub does not accept the token. Check that it is set, and has not expired.", status);
  if (status === 403 || status === 404) {
    return new GitHubError(
      `GitHub refused ${what} (${status}). Give the token the permission ${permissionFor(method, path)} on this repository.`,
      status,
      true,
    );
  }
  const cause = error.message.split("\n")[0]?.slice(0, 200);
  return new GitHubError(
    `GitHub ${status ? `answered ${status} to` : "could not be reached for"} ${what}: ${cause}. Run this again later.`,
    status,
  );
}

/** The request may or may not have been carried out. */
export function isInDoubt(error: unknown): boolean {
  return error instanceof GitHubError && (error.status === 0 || error.status >= 500);
}

function unless(isExpected: (error: GitHubError) => boolean) {
  return <T>(reply: Promise<T>): Promise<T | undefined> =>
    reply.catch((error) => (error instanceof GitHubError && isExpected(error) ? undefined : Promise.reject(error)));
}

/** Nothing, if the token may not see it or it does not exist. */
export const ifPermitted = unless(({ isForbidden }) => isForbidden);
export const ifFound = unless(({ status }) => status === 404);
/** Nothing, if GitHub finds the request invalid. */
export const ifProcessed = unless(({ status }) => status === 422);
