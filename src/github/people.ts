import type { Person } from "../authority/people.ts";
import type { Remark, Step } from "../git/steps.ts";
import { trailersOf } from "../git/trailers.ts";
import { type Account, isBot, personOf } from "./activity.ts";
import { type Clone, mergeTimeOf, ownCommits, type Pull } from "./pulls.ts";
import { type Pushes, pushesTo } from "./pushes.ts";

async function approversOf(
  { github: { api, repo } }: Clone,
  pull: Pull,
  { heads, last }: Pushes,
  remarks: Remark[],
): Promise<Person[]> {
  const mergedAt = mergeTimeOf(pull);
  const latest = new Map<number, { user: Account; time: number; isApproval: boolean; isCurrent: boolean }>();
  for (const { user, state, submitted_at, commit_id } of await api.paginate(api.pulls.listReviews, {
    ...repo,
    pull_number: pull.number,
    per_page: 100,
  })) {
    const time = Date.parse(submitted_at ?? "");
    const isApproval = state === "APPROVED";
    if (!user || isBot(user) || state === "COMMENTED" || state === "PENDING" || (isApproval && time > mergedAt))
      continue;
    // A force-push can move commit_id to the new head, so the time is checked as well.
    latest.set(user.id, { user, time, isApproval, isCurrent: heads.has(commit_id ?? "") && time > last });
  }
  const approvals = [...latest.values()].filter(({ isApproval }) => isApproval);
  for (const { user } of approvals.filter(({ isCurrent }) => !isCurrent)) {
    remarks.push({
      text: "The approval of {} is from before the last push, so it does not count.",
      names: [user.login],
    });
  }
  return approvals.filter(({ isCurrent }) => isCurrent).map(({ user, time }) => personOf(user, time));
}

function whyNotAuthor(
  opener: Account,
  others: Account[],
  { isComplete }: Pushes,
  isRequest: boolean,
): Remark | undefined {
  if (isRequest) return { text: "This is a request for access, so only its approvers count.", names: [] };
  if (others[0])
    return {
      text: "{} pushed to this branch too, so {} does not count as its author. Only approvers count.",
      names: [others[0].login, opener.login],
    };
  return isComplete
    ? undefined
    : {
        text: "GitHub does not show every push to this branch, so {} does not count as its author. Only approvers count.",
        names: [opener.login],
      };
}

/** A pull request as a step from `base` to `commit`. `landed` is what it added to the branch, once it is merged. */
export async function stepOfPull(
  clone: Clone,
  pull: Pull,
  base: string,
  commit: string,
  landed: { sha: string; message: string }[] = [],
): Promise<Step> {
  const commits = (await ownCommits(clone, pull, base)) ?? landed;
  const trailers = await trailersOf(clone.repository.root, commits);
  const pushes = await pushesTo(clone, pull, base);
  const remarks: Remark[] = [];
  const approvers = await approversOf(clone, pull, pushes, remarks);
  const opener: Account | null = pull.user;
  const others = [
    ...new Map(pushes.pushers.filter(({ id }) => id !== opener?.id).map((pusher) => [pusher.id, pusher])).values(),
  ];
  const objection = opener && whyNotAuthor(opener, others, pushes, trailers.requesters.length > 0);
  if (objection) remarks.push(objection);
  return {
    commit,
    // Not the commits along the way: another step could bring those too, with more on top.
    names: [commit, pull.head.sha],
    people: {
      author: opener && !objection ? personOf(opener, pushes.first) : undefined,
      approvers,
      contributors: [
        ...[...(opener && objection ? [opener] : []), ...others].map((account) => personOf(account)),
        ...trailers.requesters.map((user) => ({ user })),
      ],
    },
    trailers,
    pullRequest: pull.number,
    remarks,
  };
}
