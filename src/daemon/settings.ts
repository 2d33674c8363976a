import { posix } from "node:path";
import { type Person, parsePerson } from "../plan/people.ts";
import { Failure } from "../policy/findings.ts";
import { type Environment, type GitHubAccess, githubAccess, secretIn } from "./credentials.ts";
import { githubNameIn, githubUrls, remoteOf, webUrl } from "./remote.ts";

/** Times are in milliseconds, but for `lockTimeout`. */
interface Plain {
  branch: string;
  interval: number;
  driftInterval: number;
  heal: "revoke" | "all" | "off";
  host: string;
  port: number;
  clone?: string;
  lockTimeout?: number;
}

export interface Flags extends Plain {
  repo: string;
  dir: string;
  actor?: string;
  github?: string;
  notify?: string;
}

export interface Settings extends Plain {
  remote: string;
  folder: string;
  /** Who says which people are behind a change. */
  people: GitHubAccess | { actor: Person };
  notifyUrl?: string;
  webhookSecret?: string;
}

const NOT_A_BRANCH = /[\p{Cc} ~^:?*[\\]|\.\.|@\{|\/\/|^[-/]|(^|\/)\.|[/.]$|\.lock(\/|$)/u;

export function folderOf(dir: string): string {
  const folder = posix.normalize(dir).replace(/\/$/, "");
  if (posix.isAbsolute(dir) || folder.split("/")[0] === "..")
    throw new Failure(`--dir ${dir} is outside the repository. Give a path from its root, such as policies.`);
  return folder === "." ? "" : folder;
}

function peopleOf(remote: string, { actor, github }: Flags, env: Environment): Settings["people"] {
  const urls = githubUrls(env);
  const repository = github ?? githubNameIn(remote, urls.serverUrl);
  if (repository !== undefined && actor !== undefined)
    throw new Failure("On GitHub each change is judged by its own author and approvers. Remove --actor.");
  if (repository !== undefined) return githubAccess({ repository, ...urls }, env);
  if (actor !== undefined) return { actor: parsePerson(actor) };
  throw new Failure(
    "This remote is not GitHub, so it cannot say who made a change. Pass --actor USER to judge every change as theirs, or --github OWNER/NAME if it is GitHub after all.",
  );
}

/** Refuses at the start whatever no retry would mend. */
export function settingsFrom(flags: Flags, env: Environment): Settings {
  const { branch, interval, driftInterval, heal, host, port, clone, lockTimeout } = flags;
  if (NOT_A_BRANCH.test(branch)) throw new Failure(`--branch ${branch} is not a branch's name. Give one such as main.`);
  const remote = remoteOf(flags.repo);
  const notifyUrl = flags.notify ?? secretIn(env, "GRANTLINE_NOTIFY_URL");
  return {
    ...{ branch, interval, driftInterval, heal, host, port, clone, lockTimeout, remote },
    folder: folderOf(flags.dir),
    people: peopleOf(remote, flags, env),
    notifyUrl: notifyUrl === undefined ? undefined : webUrl(notifyUrl, "The URL to notify").href,
    webhookSecret: secretIn(env, "GRANTLINE_WEBHOOK_SECRET"),
  };
}
