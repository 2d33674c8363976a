import { reviewJob } from "../bot/review.ts";
import { folderId, tipOf } from "../git/history.ts";
import type { Clone } from "../github/pulls.ts";
import { readHead, settledVersionOf } from "../store/log/head.ts";
import { readStore } from "../store/transactions/transaction.ts";
import type { Context } from "./context.ts";
import { runAlone } from "./context.ts";
import { fieldsOf } from "./log.ts";
import { backoff } from "./loop.ts";
import { isCurrent, type Note, noteOf } from "./recent.ts";

/** Each costs about eight requests. The rest wait for the next poll. */
const MOST_PER_POLL = 10;
/** Each lock is a row in the store, so pull requests share a few. */
const REVIEW_LOCKS = 32;
const RECHECK = 60 * 60_000;

interface Reviewed extends Note {
  isAboutPolicy: boolean;
  failures: number;
  at: number;
}

/** Comments, sets the status, and says whether the pull request is about the policy. */
async function review({ database, log }: Context, clone: Clone, number: number, listedHead: string): Promise<boolean> {
  const { plan, subject, head, unposted, withoutStatus } = await reviewJob(clone, database, number, {
    commit: listedHead,
  });
  if (subject === "closed") return false;
  if (withoutStatus) throw withoutStatus;
  log.info({ pullRequest: number, commit: head, ...fieldsOf(plan) }, "reviewed");
  if (unposted) throw unposted;
  return subject === "policy";
}

/** Reviews the open pull requests that have changed, and those in `asked`, which it takes out. */
export function reviewTask(context: Context, clone: Clone, asked: Set<number>): () => Promise<void> {
  const { settings, database, mirror } = context;
  const { api, repo } = clone.github;
  const reviewed = new Map<number, Reviewed>();

  return async () => {
    const named = [...asked];
    asked.clear();
    for (const number of named) reviewed.delete(number);
    const pulls = await api.paginate(api.pulls.list, { ...repo, state: "open", base: settings.branch, per_page: 100 });
    const open = new Set(pulls.map(({ number }) => number));
    for (const number of reviewed.keys()) if (!open.has(number)) reviewed.delete(number);
    if (pulls.length === 0) return;

    const tip = await tipOf(clone.repository.root, settings.branch);
    const base = tip && (await folderId(clone.repository, tip));
    const store = await readStore(database, readHead);
    const basisOf = ({ head, updated_at }: (typeof pulls)[number], isAboutPolicy = false) =>
      `${head.sha} ${updated_at} ${isAboutPolicy && `${base} ${store && settledVersionOf(store).appliedDigest}`}`;
    const rank = (number: number) => (named.includes(number) ? -1 : (reviewed.get(number)?.at ?? 0));
    const due = pulls
      .filter((pull) => !isCurrent(reviewed.get(pull.number), basisOf(pull, reviewed.get(pull.number)?.isAboutPolicy)))
      .sort((a, b) => rank(a.number) - rank(b.number));

    if (due.length > 0) await mirror.fetch();
    const errors: unknown[] = [];
    for (const pull of due.slice(0, MOST_PER_POLL)) {
      const { number, head } = pull;
      try {
        const isAboutPolicy = await runAlone(context, `review ${number % REVIEW_LOCKS}`, () =>
          review(context, clone, number, head.sha),
        );
        const note = noteOf(basisOf(pull, isAboutPolicy), isAboutPolicy ? RECHECK : Number.POSITIVE_INFINITY);
        reviewed.set(number, { ...note, isAboutPolicy, failures: 0, at: Date.now() });
      } catch (error) {
        // One that cannot be reviewed backs off by itself, and holds up no other.
        const failures = (reviewed.get(number)?.failures ?? 0) + 1;
        const note = noteOf(basisOf(pull), backoff(settings.interval, failures));
        reviewed.set(number, { ...note, isAboutPolicy: false, failures, at: Date.now() });
        errors.push(new Error(`Pull request ${number}: ${(error as Error).message}`));
      }
    }
    if (errors.length > 0) throw errors[0];
  };
}
