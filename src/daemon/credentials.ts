import { createPrivateKey } from "node:crypto";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { type App, installationTokens } from "../github/app.ts";
import { connectGitHub, type GitHub } from "../github/client.ts";
import { Failure } from "../policy/findings.ts";

export type Environment = Record<string, string | undefined>;

export interface GitHubAddress {
  repository: string;
  apiUrl: string;
  serverUrl: string;
}

export interface GitHubAccess extends GitHubAddress {
  credential: string | App;
}

/** Secrets that come from files tend to end in a newline, and those that are missing to be empty. */
export function secretIn(env: Environment, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

function privateKeyIn(env: Environment): string | undefined {
  const [inline, file] = [secretIn(env, "GITHUB_APP_PRIVATE_KEY"), secretIn(env, "GITHUB_APP_PRIVATE_KEY_FILE")];
  if (inline && file) throw new Failure("Set GITHUB_APP_PRIVATE_KEY or GITHUB_APP_PRIVATE_KEY_FILE, and not both.");
  if (!inline && !file) return undefined;
  try {
    const key = createPrivateKey(file ? readFileSync(file) : String(inline).replaceAll("\\n", "\n"));
    return key.export({ type: "pkcs8", format: "pem" }).toString();
  } catch {
    // The cause would repeat the file's name, and that may be the key in the wrong variable.
    const cause = file
      ? "GITHUB_APP_PRIVATE_KEY_FILE names no readable file with a private key"
      : "GITHUB_APP_PRIVATE_KEY holds no private key";
    throw new Failure(`${cause}. Use the .pem file from the App's settings.`);
  }
}

export function githubAccess(address: GitHubAddress, env: Environment): GitHubAccess {
  const [id, privateKey] = [secretIn(env, "GITHUB_APP_ID"), privateKeyIn(env)];
  const credential = id && privateKey ? { id, privateKey } : !id && !privateKey && secretIn(env, "GITHUB_TOKEN");
  if (credential) return { ...address, credential };
  throw new Failure(
    "GitHub needs a credential. Set either GITHUB_TOKEN, or GITHUB_APP_ID with GITHUB_APP_PRIVATE_KEY or GITHUB_APP_PRIVATE_KEY_FILE.",
  );
}

/** `signal` ends any wait for a rate limit. */
export function signIn({ credential, ...address }: GitHubAccess, signal: AbortSignal): GitHub {
  const settings = { ...address, wait: (length: number) => sleep(length, undefined, { signal }) };
  const token = typeof credential === "string" ? credential : installationTokens(credential, settings);
  return connectGitHub({ ...settings, token });
}
