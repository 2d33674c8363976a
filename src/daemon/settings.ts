import { type Person, parsePerson } from "../authority/people.ts";
import { type SignInFlags, type SignInSettings, signInFrom } from "../http/sign-in/settings.ts";
import { Failure } from "../policy/findings.ts";
import { type Environment, type GitHubAccess, githubAccess, secretIn } from "./credentials.ts";
import { branchOf, folderOf, githubAddressOf, remoteOf, webUrl } from "./remote.ts";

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
  afterWrite?: string;
  migrate?: boolean;
  rate?: number;
  write?: boolean;
}

export interface Flags extends Plain, SignInFlags {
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
  signIn?: SignInSettings;
}

function peopleOf(remote: string, { actor, github }: Flags, env: Environment): Settings["people"] {
  const address = githubAddressOf(remote, github, env);
  if (address && actor !== undefined)
    throw new Failure("On GitHub each change is judged by its own author and approvers. Remove --actor.");
  if (address) return githubAccess(address, env);
  if (actor !== undefined) return { actor: parsePerson(actor) };
  throw new Failure(
    "This remote is not GitHub, so it cannot say who made a change. Pass --actor USER to judge every change as theirs, or --github OWNER/NAME if it is GitHub after all.",
  );
}

/** Refuses at the start whatever no retry would mend. */
export function settingsFrom(flags: Flags, env: Environment): Settings {
  const { interval, driftInterval, heal, host, port, clone, lockTimeout, migrate, rate, write } = flags;
  const remote = remoteOf(flags.repo);
  const notifyUrl = flags.notify ?? secretIn(env, "GRANTLINE_NOTIFY_URL");
  return {
    ...{ interval, driftInterval, heal, host, port, clone, lockTimeout, migrate, rate, write, remote },
    afterWrite: flags.afterWrite ?? secretIn(env, "GRANTLINE_AFTER_WRITE"),
    branch: branchOf(flags.branch),
    folder: folderOf(flags.dir),
    people: peopleOf(remote, flags, env),
    notifyUrl: notifyUrl === undefined ? undefined : webUrl(notifyUrl, "The URL to notify").href,
    signIn: signInFrom(flags, env),
    webhookSecret: secretIn(env, "GRANTLINE_WEBHOOK_SECRET"),
  };
}
