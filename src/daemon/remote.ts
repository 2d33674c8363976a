import { isAbsolute, resolve } from "node:path";
import { Failure } from "../policy/findings.ts";
import type { Environment } from "./credentials.ts";

/** Addresses. No message here repeats one, as it may hold a secret. */

const HAS_SCHEME = /^[a-z][\w+.-]*:\/\//i;
/** git's short form for SSH: `git@host:path`. */
const SHORT_SSH = /^(?:[^/@:]+@)?([^/@:]+):([^@]*)$/;
const GITHUB_HOSTS = /^((www|ssh)\.)?github\.com\.?$/;

const parsed = (text: string) => (URL.canParse(text) ? new URL(text) : undefined);

export function webUrl(text: string, what: string): URL {
  const url = parsed(text);
  if (url && /^https?:$/.test(url.protocol) && !url.username && !url.password) return url;
  throw new Failure(`${what} must be an https:// or http:// URL, with no user or password in it.`);
}

/** What to give git. It is an argument there, which other users of the machine can read. */
export function remoteOf(repo: string): string {
  if (isAbsolute(repo) || !/^[^/]*:/.test(repo)) return resolve(repo);
  if (SHORT_SSH.test(repo) && !HAS_SCHEME.test(repo)) return repo;
  const url = HAS_SCHEME.test(repo) ? parsed(repo) : undefined;
  if (url && !url.password && !url.search && !url.hash && (!url.username || url.protocol.includes("ssh"))) return repo;
  throw new Failure(
    "--repo must be a URL or a path with no credentials in it. Set GITHUB_TOKEN, or use an SSH key or a git credential helper.",
  );
}

/** The token goes to these two, and never to a host that only --repo names. */
export function githubUrls(env: Environment): { apiUrl: string; serverUrl: string } {
  const api = webUrl(env.GITHUB_API_URL || "https://api.github.com", "GITHUB_API_URL");
  const beside = api.pathname === "/" ? api.origin.replace("//api.", "//") : api.origin;
  return { apiUrl: api.href, serverUrl: webUrl(env.GITHUB_SERVER_URL || beside, "GITHUB_SERVER_URL").origin };
}

/** `owner/name`, if the remote is on GitHub. */
export function githubNameIn(remote: string, serverUrl: string): string | undefined {
  const url = HAS_SCHEME.test(remote) ? new URL(remote) : undefined;
  const [host = "", path = ""] = url ? [url.hostname, url.pathname] : (SHORT_SSH.exec(remote)?.slice(1) ?? []);
  const isGitHub = GITHUB_HOSTS.test(host.toLowerCase()) || host.toLowerCase() === new URL(serverUrl).hostname;
  return isGitHub ? path.replaceAll(/^\/|(\.git)?\/?$/g, "") : undefined;
}
