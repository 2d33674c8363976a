import { createAppAuth } from "@octokit/auth-app";
import { Failure } from "../policy/findings.ts";
import { connectGitHub, type GitHubSettings } from "./client.ts";
import { GitHubError } from "./errors.ts";

export interface App {
  id: string;
  privateKey: string;
}

/** A token lasts an hour, but may be revoked, and only a new one has newly granted permissions. */
const LONGEST_USE = 10 * 60_000;
const MARGIN = 5 * 60_000;

/** Gives a current token of the App's installation, good for this one repository. */
export function installationTokens(app: App, settings: Omit<GitHubSettings, "token">): () => Promise<string> {
  const sign = createAppAuth({ appId: app.id, privateKey: app.privateKey });
  const { api, repo } = connectGitHub({ ...settings, token: async () => (await sign({ type: "app" })).token });
  let current: { token: string; until: number } | undefined;

  async function renew() {
    const installation_id = (await api.apps.getRepoInstallation(repo)).data.id;
    const { data } = await api.apps.createInstallationAccessToken({ installation_id, repositories: [repo.repo] });
    return { token: data.token, until: Math.min(Date.parse(data.expires_at) - MARGIN, Date.now() + LONGEST_USE) };
  }

  function explain(error: unknown): never {
    if (!(error instanceof GitHubError) || (error.status !== 401 && !error.isForbidden)) throw error;
    // No GitHubError, which a caller could take for the answer to its own request.
    throw new Failure(
      error.isForbidden
        ? `The GitHub App ${app.id} is not installed on ${settings.repository}, or is suspended. Install it there.`
        : `GitHub does not accept the key of the App ${app.id}. Check the id, the key and this machine's clock.`,
    );
  }

  return async () => {
    if (!current || current.until <= Date.now()) current = await renew().catch(explain);
    return current.token;
  };
}
