import { type AccessRequests, accessRequestsOn } from "../bot/access-requests.ts";
import { githubAccess, signIn } from "../daemon/credentials.ts";
import { openMirror } from "../daemon/mirror.ts";
import { branchOf, folderOf, githubAddressOf, remoteOf } from "../daemon/remote.ts";
import { repositoryOf } from "../git/repository.ts";
import { gitIfAny } from "../git/run.ts";
import { Failure } from "../policy/findings.ts";

export interface RepositoryOptions {
  repo?: string;
  github?: string;
  branch: string;
  dir: string;
}

async function originHere(): Promise<string> {
  const root = repositoryOf(".")?.root;
  const url = root && (await gitIfAny(root, ["config", "--get", "remote.origin.url"]));
  if (!url) throw new Failure("This is no checkout with an origin. Pass the policy's repository as --repo.");
  return url.trim();
}

/** Works in a temporary bare clone, so the user's own is never touched. */
export async function withAccessRequests<T>(
  options: RepositoryOptions,
  work: (requests: AccessRequests) => Promise<T>,
): Promise<T> {
  const branch = branchOf(options.branch);
  const remote = remoteOf(options.repo ?? (await originHere()));
  const address = githubAddressOf(remote, options.github, process.env);
  if (!address)
    throw new Failure("Access requests need a repository on GitHub. Pass its URL as --repo, or --github OWNER/NAME.");
  const stopping = new AbortController();
  const github = signIn(githubAccess(address, process.env), stopping.signal);
  const mirror = openMirror({ remote, branch, folder: folderOf(options.dir) }, github, stopping.signal);
  try {
    return await work(accessRequestsOn(github, mirror, branch));
  } finally {
    stopping.abort();
    mirror.close();
  }
}
