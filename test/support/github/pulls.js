// What people do to a pull request.
import { NO_COMMIT } from "./origin.js";

/** The commits that a merge puts on the base branch, oldest first. */
function landing(hub, pull, how, onto, message) {
  const { origin } = hub;
  const { number, title, head } = pull;
  if (how === "rebase") {
    let parent = onto;
    return hub
      .commitsOf(pull)
      .filter((commit) => origin.parentsOf(commit).length === 1)
      .map((commit) => {
        parent = origin.commitTree(origin.mergedTree(onto, commit), [parent], origin.messageOf(commit));
        return parent;
      });
  }
  const tree = origin.mergedTree(onto, head.sha);
  if (how === "merge")
    return [origin.commitTree(tree, [onto, head.sha], message ?? `Merge pull request #${number}\n\n${title}`)];
  const messages = hub.commitsOf(pull).map((commit) => `* ${origin.messageOf(commit)}`);
  return [origin.commitTree(tree, [onto], message ?? [`${title} (#${number})`, ...messages].join("\n\n"))];
}

/** Merges the pull requests in one push. `message` is what the person who merges types into the box. */
export function land(hub, pulls, { by, how = "merge", message, type = "pr_merge" }) {
  const branch = pulls[0].base.ref;
  const at = hub.tick();
  let tip = hub.tip(branch);
  for (const pull of pulls) {
    pull.base.sha = tip;
    pull.landed = landing(hub, pull, how, tip, message);
    tip = pull.landed.at(-1);
    Object.assign(pull, { state: "closed", merged_at: at, merged_by: hub.account(by), merge_commit_sha: tip });
    hub.origin.setRef(`refs/pull/${pull.number}/merge`, NO_COMMIT);
  }
  return hub.moveBranch(type === "pr_merge" ? by : null, branch, tip, { type, at });
}

export function asPullRequest(hub, issue, { repository, branch, base }) {
  const { origin } = hub;
  const move = (login, commit, type) => hub.moveBranch(login, branch, commit, { repository, type });
  const pull = Object.assign(issue, {
    head: { repository, ref: branch, sha: hub.tip(branch, repository) },
    base: { ref: base, sha: hub.tip(base) },
    merged_at: null,
    merged_by: null,
    merge_commit_sha: null,
    landed: [],
    reviews: [],
    requested: [],

    push: (login, change, options) => move(login, origin.commit(pull.head.sha, change, options), "push"),
    /** Replaces the branch with one commit on the base, or with the commit `to`. */
    forcePush(login, change, { to, movesReviews, ...options } = {}) {
      const commit = move(login, to ?? origin.commit(hub.tip(pull.base.ref), change, options), "force_push");
      pull.record("head_ref_force_pushed", login, commit);
      if (movesReviews) for (const review of pull.reviews) review.commit_id = commit;
      return commit;
    },
    /** "Update branch". A `change` is hidden in the merge commit. */
    mergeBaseIn(login, change, { message = `Merge branch '${pull.base.ref}'`, ...options } = {}) {
      const parents = [pull.head.sha, hub.tip(pull.base.ref)];
      const clean = origin.commitTree(origin.mergedTree(...parents), parents, message);
      if (!change) return move(login, clean, "push");
      return move(
        login,
        origin.commitTree(origin.treeOf(origin.commit(clean, change, options)), parents, message),
        "push",
      );
    },
    /** `fields` overrides what GitHub would record, such as the `commit_id`. */
    review(login, state, fields) {
      const [id, user, submitted_at] = [hub.nextId(), hub.account(login), hub.tick()];
      pull.reviews.push({ id, user, state, submitted_at, commit_id: pull.head.sha, ...fields });
      return pull;
    },
    approve: (login, fields) => pull.review(login, "APPROVED", fields),
    /** `how` is merge, squash or rebase. Gives the new head of the base branch. */
    merge: (by = pull.user.login, options = {}) => land(hub, [pull], { by, ...options }),
    deleteBranch(login = pull.user.login) {
      move(login, NO_COMMIT, "branch_deletion");
      pull.record("head_ref_deleted", login);
    },
    retarget(login, ref) {
      pull.base = { ref, sha: hub.tip(ref) };
      pull.record("base_ref_changed", login);
    },
    record(event, login, commit_id = null) {
      pull.events.push({ id: hub.nextId(), event, actor: hub.account(login), commit_id, created_at: hub.now() });
    },
    /** Makes refs/pull/N/merge, as GitHub does in the background. */
    trialMerge() {
      const parents = [hub.tip(pull.base.ref), pull.head.sha];
      pull.merge_commit_sha = origin.commitTree(origin.mergedTree(...parents), parents, "Trial merge");
      origin.setRef(`refs/pull/${pull.number}/merge`, pull.merge_commit_sha);
      return pull.merge_commit_sha;
    },
  });
  origin.setRef(`refs/pull/${pull.number}/head`, pull.head.sha);
  return pull;
}
