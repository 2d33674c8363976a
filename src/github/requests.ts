import { hash } from "node:crypto";
import { keyOf } from "../policy/names.ts";
import type { RequestOnGitHub } from "../policy/requests.ts";
import { canonical } from "../policy/values.ts";
import type { GitHub } from "./client.ts";
import { ifProcessed } from "./errors.ts";

/** Pull requests that ask for access, each on a branch named after what it asks for. */

/** What its description records. */
type Asked = Omit<RequestOnGitHub, "number" | "url" | "reviewers">;

interface Destination {
  github: GitHub;
  branch: string;
  folder: string;
}

interface Proposal {
  parent: string;
  tree: string;
  /** From the repository's root. */
  files: { path: string; bytes: Uint8Array }[];
  title: string;
  text: string;
  requesters: string[];
  reviewers: string[];
}

const MARKER = /^<!-- grantline request (\S+) -->/;
const MOST_REVIEWERS = 15;

function branchFor({ branch, folder }: Destination, { user, role, group, scope, remove }: Asked): string {
  const more = role === undefined || remove ? [group, String(remove)] : [];
  return `grantline/request-${hash("sha256", keyOf(branch, folder, user, role, scope, ...more)).slice(0, 20)}`;
}

function askedIn(body: string | null): Asked | undefined {
  try {
    const { user, role, group, scope, expires, reason, remove } = JSON.parse(
      Buffer.from(MARKER.exec(body ?? "")?.[1] ?? "", "hex").toString(),
    );
    const texts = { user, ...canonical({ role, group }), scope, ...canonical({ expires }), reason };
    const isSound = Object.values(texts).every((field) => typeof field === "string") && (role ?? group);
    return isSound ? { ...texts, ...(remove === true && { remove }) } : undefined;
  } catch {
    return undefined;
  }
}

/** Oldest first. A fork can copy a branch's name and a description, so only the repository's own branches count. */
export async function pendingRequests(to: Destination): Promise<RequestOnGitHub[]> {
  const { api, repo } = to.github;
  const pulls = await api.paginate(api.pulls.list, { ...repo, base: to.branch, direction: "asc", per_page: 100 });
  return pulls.flatMap(({ number, html_url, body, head, base, requested_reviewers }) => {
    const asked = askedIn(body);
    if (!asked || head.repo?.id !== base.repo.id || head.ref !== branchFor(to, asked)) return [];
    return { number, url: html_url, ...asked, reviewers: requested_reviewers?.map(({ login }) => login) ?? [] };
  });
}

async function commitOf({ api, repo }: GitHub, { parent, tree, files, title, requesters }: Proposal): Promise<string> {
  const entries = [];
  for (const { path, bytes } of files) {
    const blob = await api.git.createBlob({
      ...repo,
      content: Buffer.from(bytes).toString("base64"),
      encoding: "base64",
    });
    entries.push({ path, mode: "100644", type: "blob", sha: blob.data.sha } as const);
  }
  const { data } = await api.git.createTree({ ...repo, base_tree: tree, tree: entries });
  // The reason stays out of the message, where any line could be read as a trailer. Names hold no line break.
  const message = `${title}\n\n${requesters.map((user) => `Requested-By: ${user}\n`).join("")}`;
  return (await api.git.createCommit({ ...repo, message, tree: data.sha, parents: [parent] })).data.sha;
}

export async function openRequest(to: Destination, asked: Asked, proposal: Proposal): Promise<RequestOnGitHub> {
  const { api, repo } = to.github;
  const head = branchFor(to, asked);
  const sha = await commitOf(to.github, proposal);
  // The branch may be left from a request that was closed. GitHub allows it only one open pull request.
  if (!(await ifProcessed(api.git.createRef({ ...repo, ref: `refs/heads/${head}`, sha }))))
    await api.git.updateRef({ ...repo, ref: `heads/${head}`, sha, force: true });
  const body = `<!-- grantline request ${Buffer.from(JSON.stringify(asked)).toString("hex")} -->\n${proposal.text}`;
  const { data: pull } = await api.pulls.create({ ...repo, head, base: to.branch, title: proposal.title, body });

  // One at a time, as GitHub refuses a whole list for one login that is no collaborator.
  const reviewers: string[] = [];
  const others = proposal.reviewers.filter((login) => login !== pull.user.login.toLowerCase());
  for (const login of others.slice(0, MOST_REVIEWERS)) {
    if (await ifProcessed(api.pulls.requestReviewers({ ...repo, pull_number: pull.number, reviewers: [login] })))
      reviewers.push(login);
  }
  return { number: pull.number, url: pull.html_url, ...asked, reviewers };
}
