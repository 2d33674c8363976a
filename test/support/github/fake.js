// A fake GitHub on loopback, over a real git repository:
//
//   const hub = await fakeGitHub();
//   const pull = hub.open("lena-gh", "acme: { groups: { accounts: { +members: [bob] } } }");
//   pull.approve("ada-gh").merge("lena-gh", { how: "squash" });
//   const workspace = hub.checkout();
//
// People are logins; one that ends in [bot] is a bot, and null is a deleted account. Each deed takes a minute.
import { randomUUID } from "node:crypto";
import { expect, onTestFinished } from "vitest";
import { git } from "../cli.js";
import { FIXTURE, scratchFolder } from "../policies.js";
import { bareRepository, NO_COMMIT } from "./origin.js";
import { asPullRequest, land } from "./pulls.js";
import { Refusal } from "./routes.js";
import { serve } from "./server.js";

export const ACTIONS_BOT = "github-actions[bot]";
export const READ_ONLY = { contents: "read", issues: "read", pull_requests: "read" };
const READ_WRITE = { contents: "write", issues: "write", pull_requests: "write", statuses: "write" };
const MINUTE = 60_000;

/** Main starts with one commit of `policy`, pushed by rhea-gh. `prefix: "/api/v3"` makes it an Enterprise Server. */
export async function fakeGitHub({ policy = FIXTURE, folder = "policies", prefix = "", pageSize = 2 } = {}) {
  const origin = bareRepository(folder);
  const name = "example/access";
  const ids = new Map([[ACTIONS_BOT, 41_898_282]]);
  let time = Date.now() - 24 * 60 * MINUTE;
  let lastId = 1000;

  const refOf = (branch, repository) =>
    repository === name ? `refs/heads/${branch}` : `refs/forks/${repository}/${branch}`;
  const newIssue = (login, { title = "Change the policy", body = null }) => {
    const issue = {
      number: hub.issues.length + hub.pulls.length + 1,
      title,
      body,
      state: "open",
      user: hub.account(login),
      created_at: hub.tick(),
      comments: [],
      events: [],
      comment(by, text) {
        issue.comments.push({ id: hub.nextId(), user: hub.account(by), body: text, created_at: hub.tick() });
        return issue.comments.at(-1);
      },
    };
    return issue;
  };

  const hub = {
    name,
    origin,
    /** To be an App, set `publicKey` here. */
    app: { id: 7, slug: "grantline", installation: 70, publicKey: undefined, tokenLifetime: 60 * MINUTE },
    /** By repository, oldest first. A test may take entries out. */
    activity: { [name]: [] },
    pulls: [],
    issues: [],
    /** By commit, oldest first. */
    statuses: {},
    requests: [],
    tokens: new Map(),
    faults: [],
    mismatches: [],

    nextId: () => ++lastId,
    now: () => new Date(time).toISOString().replace(/\.\d+/, ""),
    tick(milliseconds = MINUTE) {
      time += milliseconds;
      return hub.now();
    },
    account(login) {
      if (login === null) return null;
      if (!ids.has(login)) ids.set(login, hub.nextId());
      return { login, id: ids.get(login), type: login.endsWith("[bot]") ? "Bot" : "User" };
    },
    /** From now on the login belongs to the account with this id. */
    assignLogin: (login, id) => ids.set(login, id),
    token({ login = ACTIONS_BOT, permissions = READ_WRITE } = {}) {
      const token = `ghs_${randomUUID().replaceAll("-", "")}`;
      hub.tokens.set(token, { login, permissions });
      return token;
    },

    tip: (branch = "main", repository = name) => origin.getRef(refOf(branch, repository)),
    commitsOf: ({ base, head }) => origin.between(base.sha, head.sha),
    /** Also records a push that real git has made to `origin.path`, given the commit from `before` it. */
    moveBranch(login, branch, after, { repository = name, type = "push", at = hub.tick(), ...known } = {}) {
      const before = known.before ?? hub.tip(branch, repository) ?? NO_COMMIT;
      origin.setRef(refOf(branch, repository), after);
      hub.activity[repository] ??= [];
      hub.activity[repository].push({
        id: hub.nextId(),
        ref: `refs/heads/${branch}`,
        before,
        after,
        timestamp: at,
        activity_type: before === NO_COMMIT ? "branch_creation" : type,
        actor: hub.account(login),
      });
      for (const { state, head, number } of hub.pulls) {
        if (state !== "open" || head.repository !== repository || head.ref !== branch || after === NO_COMMIT) continue;
        head.sha = after;
        origin.setRef(`refs/pull/${number}/head`, after);
      }
      return after;
    },

    /** One commit, straight to a branch. See `origin.commit` for the change and the other options. */
    push(login, change, { branch = "main", repository = name, from, ...options } = {}) {
      const parent = from ?? hub.tip(branch, repository) ?? hub.tip();
      return hub.moveBranch(login, branch, origin.commit(parent, change, options), { repository });
    },
    /** Pushes a branch, to the person's own fork if `fork` is set, and opens a pull request from it. */
    open(login, change, { fork, base = "main", branch = `change-${hub.nextId()}`, title, body, ...options } = {}) {
      const repository = fork ? `${login}/access` : name;
      hub.push(login, change, { branch, repository, from: hub.tip(base), ...options });
      return hub.openFrom(login, branch, { repository, base, title, body });
    },
    openFrom(login, branch, { repository = name, base = "main", ...text } = {}) {
      hub.pulls.push(asPullRequest(hub, newIssue(login, text), { repository, branch, base }));
      return hub.pulls.at(-1);
    },
    mergeQueue: (pulls, how) => land(hub, pulls, { by: "github-merge-queue[bot]", how, type: "merge_queue_merge" }),
    openIssue(login, text) {
      hub.issues.push(newIssue(login, text));
      return hub.issues.at(-1);
    },

    /** As actions/checkout does for main, or for a pull request's trial merge. Depth 0 fetches every branch. */
    checkout({ pull, commit = pull ? pull.trialMerge() : hub.tip(), depth = 0, into = scratchFolder() } = {}) {
      const target = `+${commit}:refs/remotes/${pull ? `pull/${pull.number}/merge` : "origin/main"}`;
      git(into, "init", "--template=");
      git(into, "config", "remote.origin.url", `file://${origin.path}`);
      git(into, "config", "remote.origin.fetch", "+refs/heads/*:refs/remotes/origin/*");
      if (depth === 0) git(into, "fetch", "--no-tags", "--prune", "origin");
      if (depth > 0 || pull)
        git(into, "fetch", "--no-tags", ...(depth > 0 ? [`--depth=${depth}`] : []), "origin", target);
      git(into, "checkout", "--force", ...(pull ? ["--detach"] : ["-B", "main"]), commit);
      return into;
    },

    /** Fails the next requests whose "METHOD /path" matches. With `afterEffect`, a write is made all the same. */
    fail(matching, { status = 502, message = "Server Error", headers, times = 1, afterEffect = false } = {}) {
      hub.faults.push({ matching, times, afterEffect, refusal: new Refusal(status, message, headers) });
    },
    /** The secondary limit by default; the primary one when given the epoch second at which it resets. */
    rateLimit(matching, { retryAfter = 0, reset, ...options } = {}) {
      const limit = reset
        ? { message: "API rate limit exceeded", headers: { "x-ratelimit-remaining": 0, "x-ratelimit-reset": reset } }
        : { message: "You have exceeded a secondary rate limit", headers: { "retry-after": retryAfter } };
      hub.fail(matching, { status: 403, ...limit, ...options });
    },
    requested: (matching) => hub.requests.filter(({ line }) => matching.test(line)),
  };

  const server = await serve(hub, { prefix, pageSize });
  onTestFinished(() => {
    server.close();
    expect(hub.mismatches, "differences from GitHub's API description").toEqual([]);
  });
  if (policy) hub.push("rhea-gh", policy, { message: "Start the policy" });
  return Object.assign(hub, { webUrl: server.url, apiUrl: server.url + prefix });
}
