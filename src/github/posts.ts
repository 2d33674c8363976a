import { memoized } from "../util/maps.ts";
import { isBot } from "./activity.ts";
import type { GitHub } from "./client.ts";
import { ifPermitted, isInDoubt } from "./errors.ts";

/** Comments and issues of our own, each found again by a marker and by its author. */

/** GitHub takes about 65,536 characters. */
export const BODY_LIMIT = 64_000;
const ATTEMPTS = 3;
const CLOSED_ISSUES_SEARCHED = 300;

interface Post {
  body?: string | null;
  user: { login: string; type?: string } | null;
}

const ownAccount = memoized((_: GitHub) => ({ login: undefined as Promise<string | undefined> | undefined }));

/** An installation's token, such as that of Actions, may not ask who it is; it posts as a bot. */
async function isOurs(github: GitHub, marker: string): Promise<(post: Post) => boolean> {
  const account = ownAccount(github);
  account.login ??= ifPermitted(github.api.users.getAuthenticated()).then(
    (reply) => reply?.data.login,
    (error) => {
      account.login = undefined;
      throw error;
    },
  );
  const login = await account.login;
  return ({ body, user }) =>
    (body?.startsWith(marker) ?? false) && (login === undefined ? user !== null && isBot(user) : user?.login === login);
}

export function markerFor(job: string, folder = ""): string {
  return `<!-- grantline ${job} ${encodeURIComponent(folder).replaceAll("-", "%2D")} -->`;
}

/** A POST that failed may still have happened, so `post` is repeated whole: it looks before it creates. */
async function once(github: GitHub, post: () => Promise<void>): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await post();
    } catch (error) {
      if (!isInDoubt(error) || attempt === ATTEMPTS) throw error;
      await github.wait(1000 * attempt);
    }
  }
}

export function upsertComment(
  github: GitHub,
  issue_number: number,
  marker: string,
  text: string,
  { mayCreate }: { mayCreate: boolean },
): Promise<void> {
  const { api, repo } = github;
  const body = `${marker}\n${text}`;
  return once(github, async () => {
    const comments = await api.paginate(api.issues.listComments, { ...repo, issue_number, per_page: 100 });
    const ours = comments.find(await isOurs(github, marker));
    if (!ours && mayCreate) await api.issues.createComment({ ...repo, issue_number, body });
    else if (ours && ours.body !== body) await api.issues.updateComment({ ...repo, comment_id: ours.id, body });
  });
}

async function findIssue(github: GitHub, marker: string, state: "open" | "closed", most = Number.POSITIVE_INFINITY) {
  const { api, repo } = github;
  const matches = await isOurs(github, marker);
  let seen = 0;
  for await (const { data } of api.paginate.iterator(api.issues.listForRepo, {
    ...repo,
    state,
    sort: "updated",
    per_page: 100,
  })) {
    const ours = data.find((issue) => !issue.pull_request && matches(issue));
    seen += data.length;
    if (ours || seen >= most) return ours;
  }
  return undefined;
}

/** Keeps one issue, open or closed as asked. An issue that was never needed is not made just to be closed. */
export function upsertIssue(
  github: GitHub,
  marker: string,
  state: "open" | "closed",
  title: string,
  text: string,
): Promise<void> {
  const { api, repo } = github;
  const body = `${marker}\n${text}`;
  return once(github, async () => {
    const ours =
      (await findIssue(github, marker, "open")) ??
      (state === "open" ? await findIssue(github, marker, "closed", CLOSED_ISSUES_SEARCHED) : undefined);
    if (!ours && state === "open") await api.issues.create({ ...repo, title, body });
    else if (ours && (ours.state !== state || ours.body !== body))
      await api.issues.update({ ...repo, issue_number: ours.number, state, body });
  });
}
