import { setTimeout as sleep } from "node:timers/promises";
import { Octokit } from "@octokit/rest";
import { Failure } from "../policy/findings.ts";

export interface GitHub {
  api: Octokit;
  /** The parameters that name the repository. */
  repo: { owner: string; repo: string };
  serverUrl: string;
  token(): Promise<string>;
  wait(milliseconds: number): Promise<unknown>;
}

export interface GitHubSettings {
  /** `owner/name`. */
  repository: string;
  token: string | (() => Promise<string>);
  apiUrl?: string;
  serverUrl?: string;
  wait?: GitHub["wait"];
}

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

interface ReplyError {
  status?: number;
  message: string;
  response?: { headers: Record<string, string | number | undefined> };
}

// Later versions drop merge_commit_sha.
const API_VERSION = "2022-11-28";
const RETRIES = 3;
const LONGEST_WAIT = 15 * 60_000;
const REQUEST_TIMEOUT = 30_000;

/** How long a rate limit asks us to wait; nothing if this is no rate limit. */
function rateLimitDelay({ status, message, response }: ReplyError): number | undefined {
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

function permissionFor(method: string, url: string): string {
  const level = method === "GET" ? "read" : "write";
  if (/\/pulls|\/comments|\/timeline/.test(url)) return `pull-requests: ${level}`;
  return url.includes("/issues") ? `issues: ${level}` : `contents: ${level}`;
}

function explain(error: ReplyError, method: string, url: string): GitHubError {
  const status = error.response ? (error.status ?? 0) : 0;
  const what = `${method} ${url.replace(/^\w+:\/\/[^/]+|\?.*/g, "")}`;
  if (rateLimitDelay(error) !== undefined)
    return new GitHubError(`GitHub's rate limit stopped ${what}. Run this again later.`, status);
  if (status === 401)
    return new GitHubError("GitHub does not accept the token. Check that it is set, and has not expired.", status);
  if (status === 403 || status === 404) {
    return new GitHubError(
      `GitHub refused ${what} (${status}). Give the token the permission ${permissionFor(method, url)} on this repository.`,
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

/**
 * Retries are our own: Octokit's plugins repeat a POST after a 502, and miss a 429 whose wording
 * they do not know.
 */
export function connectGitHub({
  repository,
  token,
  apiUrl = "https://api.github.com",
  serverUrl = "https://github.com",
  wait = sleep,
}: GitHubSettings): GitHub {
  const [, owner, repo] = /^([\w.-]+)\/([\w.-]+)$/.exec(repository) ?? [];
  if (!owner || !repo) throw new Failure(`${repository} does not name a GitHub repository. Write OWNER/NAME.`);
  const currentToken = typeof token === "string" ? async () => token : token;
  const quiet = () => {};
  const api = new Octokit({
    baseUrl: apiUrl.replace(/\/+$/, ""),
    userAgent: "grantline",
    log: { debug: quiet, info: quiet, warn: quiet, error: quiet },
    request: {
      fetch: (url: string, init: RequestInit) => fetch(url, { ...init, signal: AbortSignal.timeout(REQUEST_TIMEOUT) }),
    },
  });
  api.hook.wrap("request", async (request, options) => {
    for (let attempt = 0; ; attempt++) {
      const secret = (await currentToken()).trim();
      Object.assign(options.headers, { authorization: `Bearer ${secret}`, "x-github-api-version": API_VERSION });
      try {
        return await request(options);
      } catch (thrown) {
        const { status, message, response } = thrown as ReplyError;
        const error = explain(
          { status, response, message: message.replaceAll(secret, "***") },
          options.method,
          api.request.endpoint.parse(options).url,
        );
        const delay =
          rateLimitDelay({ status, message, response }) ??
          (isInDoubt(error) && options.method !== "POST" ? 500 * 2 ** attempt : undefined);
        if (delay === undefined || delay > LONGEST_WAIT || attempt === RETRIES) throw error;
        await wait(delay);
      }
    }
  });
  return { api, repo: { owner, repo }, serverUrl, token: currentToken, wait };
}

/** Nothing, if the token may not see it or it does not exist. */
export function ifPermitted<T>(reply: Promise<T>): Promise<T | undefined> {
  return reply.catch((error) =>
    error instanceof GitHubError && error.isForbidden ? undefined : Promise.reject(error),
  );
}

export function ifFound<T>(reply: Promise<T>): Promise<T | undefined> {
  return reply.catch((error) =>
    error instanceof GitHubError && error.status === 404 ? undefined : Promise.reject(error),
  );
}
