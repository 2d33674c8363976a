import { isAbsolute, posix, resolve } from "node:path";
import { Failure } from "../policy/findings.ts";
import type { Environment, GitHubAddress } from "./credentials.ts";

/** Where a policy is, from the flags. No message here repeats a URL, as it may hold a secret. */

const HAS_SCHEME = /^[a-z][\w+.-]*:\/\//i;
/** git's short form for SSH: `git@host:path`. */
const SHORT_SSH = /^(?:[^/@:]+@)?([^/@:]+):([^@]*)$/;
const GITHUB_HOSTS = /^((www|ssh)\.)?github\.com\.?$/;
const NOT_A_BRANCH = /[\p{Cc} ~^:?*[\\]|\.\.|@\{|\/\/|^[-/]|(^|\/)\.|[/.]$|\.lock(\/|$)/u;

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
function githubUrls(env: Environment): { apiUrl: string; serverUrl: string } {
  const api = webUrl(env.GITHUB_API_URL || "https://api.github.com", "GITHUB_API_URL");
  const beside = api.pathname === "/" ? api.origin.replace("//api.", "//") : api.origin;
  return { apiUrl: api.href, serverUrl: webUrl(env.GITHUB_SERVER_URL || beside, "GITHUB_SERVER_URL").origin };
}

/** `owner/name`, if the remote is on GitHub. */
function githubNameIn(remote: string, serverUrl: string): string | undefined {
  const url = HAS_SCHEME.test(remote) ? new URL(remote) : undefined;
  const [host = "", path = ""] = url ? [url.hostname, url.pathname] : (SHORT_SSH.exec(remote)?.slice(1) ?? []);
  const isGitHub = GITHUB_HOSTS.test(host.toLowerCase()) || host.toLowerCase() === new URL(serverUrl).hostname;
  return isGitHub ? path.replaceAll(/^\/|(\.git)?\/?$/g, "") : undefined;
}

/** Where the repository is on GitHub, if it is there. `name` is for a remote whose URL does not show that. */
export function githubAddressOf(remote: string, name: string | undefined, env: Environment): GitHubAddress | undefined {
  const urls = githubUrls(env);
  const repository = name ?? githubNameIn(remote, urls.serverUrl);
  return repository === undefined ? undefined : { repository, ...urls };
}

/** It becomes part of a refspec, and of a path in the clone. */
export function branchOf(name: string): string {
  if (NOT_A_BRANCH.test(name)) throw new Failure(`--branch ${name} is not a branch's name. Give one such as main.`);
  return name;
}

export function folderOf(dir: string): string {
  const folder = posix.normalize(dir).replace(/\/$/, "");
  if (posix.isAbsolute(dir) || folder.split("/")[0] === "..")
    throw new Failure(`--dir ${dir} is outside the repository. Give a path from its root, such as policies.`);
  return folder === "." ? "" : folder;
}
