import { setTimeout as sleep } from "node:timers/promises";
import { Octokit } from "@octokit/rest";
import { Failure } from "../policy/findings.ts";
import { explain, isInDoubt, type ReplyError, rateLimitDelay } from "./errors.ts";

/**
 * GitHub's API, as far as Grantline needs it. Mostly it answers one question: who stands behind a step of the branch
 * (`steps.ts`, `people.ts`)? It also posts comments, issues and statuses, whose text is made elsewhere.
 */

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

// Later versions drop merge_commit_sha.
const API_VERSION = "2022-11-28";
const RETRIES = 3;
const LONGEST_WAIT = 15 * 60_000;
const REQUEST_TIMEOUT = 30_000;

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
