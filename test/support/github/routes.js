// What the fake answers: only the fields that matter. Lists are paged by the server.
import { verify } from "node:crypto";

export const COMMENT_LIMIT = 65_536;

export class Refusal extends Error {
  constructor(status, message, headers = {}) {
    super(message);
    Object.assign(this, { status, headers });
  }
}

function found(thing) {
  if (!thing) throw new Refusal(404, "Not Found");
  return thing;
}

function withinLimit(fields) {
  if (fields.body?.length > COMMENT_LIMIT)
    throw new Refusal(422, `Validation Failed: body is too long (maximum is ${COMMENT_LIMIT} characters)`);
  return fields;
}

function repositoryFields(hub, name) {
  const [owner, repo] = name.split("/");
  const { id } = hub.account(name);
  return {
    id,
    name: repo,
    full_name: name,
    owner: hub.account(owner),
    fork: name !== hub.name,
    default_branch: "main",
  };
}

function issueFields(hub, { number, title, body, state, user, created_at, head }) {
  const html_url = `${hub.webUrl}/${hub.name}/${head ? "pull" : "issues"}/${number}`;
  return { id: 5000 + number, number, title, body, state, user, created_at, html_url };
}

function listedPull(hub, pull) {
  const { head, base, merged_at, merge_commit_sha } = pull;
  return {
    ...issueFields(hub, pull),
    updated_at: [pull.created_at, ...pull.reviews.map((review) => review.submitted_at)].sort().at(-1),
    merged_at,
    merge_commit_sha,
    requested_reviewers: pull.requested.map(hub.account),
    head: { ref: head.ref, sha: head.sha, repo: repositoryFields(hub, head.repository) },
    base: { ref: base.ref, sha: base.sha, repo: repositoryFields(hub, hub.name) },
  };
}

export function pullFields(hub, pull) {
  const { merged_at, merged_by } = pull;
  return { ...listedPull(hub, pull), merged: merged_at !== null, merged_by };
}

const pullOf = (hub, number) => found(hub.pulls.find((pull) => pull.number === Number(number)));
const issueOf = (hub, number) => found([...hub.issues, ...hub.pulls].find((it) => it.number === Number(number)));
const isInState = (thing, state = "open") => state === "all" || thing.state === state;
const inOrder = (things, direction = "desc") =>
  things.toSorted((a, b) => (direction === "asc" ? a.number - b.number : b.number - a.number));

function requireApp(hub, token) {
  const [header, claims = "", signature = ""] = token.split(".");
  const isSigned =
    hub.app.publicKey &&
    verify("sha256", Buffer.from(`${header}.${claims}`), hub.app.publicKey, Buffer.from(signature, "base64url"));
  const { iss, exp } = isSigned ? JSON.parse(Buffer.from(claims, "base64url")) : {};
  if (String(iss) !== String(hub.app.id) || !(exp > Date.now() / 1000 && exp <= Date.now() / 1000 + 600))
    throw new Refusal(401, "A JSON web token could not be decoded");
}

/** Routes for which the caller signs as the App. They need no permission. */
const APP_ROUTES = {
  "GET /app": (hub) => ({ id: hub.app.id, slug: hub.app.slug, name: hub.app.slug }),
  "GET /repos/{owner}/{repo}/installation": (hub) => ({
    id: hub.app.installation,
    app_id: hub.app.id,
    app_slug: hub.app.slug,
  }),
  "POST /app/installations/{installation_id}/access_tokens": (hub, { installation_id }) => {
    found(Number(installation_id) === hub.app.installation);
    const expires_at = new Date(Date.now() + hub.app.tokenLifetime).toISOString().replace(/\.\d+/, "");
    return { token: hub.token({ login: `${hub.app.slug}[bot]` }), expires_at };
  },
};

const REPOSITORY_ROUTES = {
  "GET ": ["metadata", (hub, { owner, repo }) => repositoryFields(hub, `${owner}/${repo}`)],
  "GET /activity": [
    "contents",
    (hub, { owner, repo, ref, direction, activity_type }) => {
      const entries = hub.activity[`${owner}/${repo}`]
        .filter((entry) => !ref || entry.ref === ref || entry.ref === `refs/heads/${ref}`)
        .filter((entry) => !activity_type || entry.activity_type === activity_type);
      return direction === "asc" ? entries : entries.toReversed();
    },
  ],
  "GET /commits/{commit_sha}/pulls": [
    "pull_requests",
    (hub, { commit_sha }) =>
      hub.pulls
        .filter((pull) => !pull.isUnlinked)
        .filter((pull) => pull.landed.includes(commit_sha) || hub.commitsOf(pull).includes(commit_sha))
        .map((pull) => listedPull(hub, pull)),
  ],
  "GET /commits/{ref}/statuses": ["statuses", (hub, { ref }) => (hub.statuses[ref] ?? []).toReversed()],
  "POST /statuses/{sha}": [
    "statuses",
    (hub, { sha }, { body }) => {
      hub.statuses[sha] = [...(hub.statuses[sha] ?? []), body];
      return body;
    },
  ],
  "POST /git/blobs": [
    "contents",
    (hub, _, { body }) => ({
      sha: hub.origin.run(["hash-object", "-w", "--stdin"], Buffer.from(body.content, body.encoding)),
    }),
  ],
  "POST /git/trees": [
    "contents",
    ({ origin }, _, { body }) => {
      origin.run(["read-tree", body.base_tree]);
      for (const { mode, sha, path } of body.tree)
        origin.run(["update-index", "--add", "--cacheinfo", mode, sha, path]);
      return { sha: origin.run(["write-tree"]) };
    },
  ],
  "POST /git/commits": [
    "contents",
    (hub, _, { body }) => ({ sha: hub.origin.commitTree(body.tree, body.parents, body.message) }),
  ],
  "POST /git/refs": [
    "contents",
    (hub, _, { body: { ref, sha }, caller }) => {
      const branch = ref.replace("refs/heads/", "");
      if (hub.tip(branch)) throw new Refusal(422, "Reference already exists");
      return { ref, object: { sha: hub.moveBranch(caller.login, branch, sha) } };
    },
  ],
  "PATCH /git/refs/{ref}": [
    "contents",
    (hub, { ref }, { body, caller }) => ({
      object: { sha: hub.moveBranch(caller.login, ref.replace("heads/", ""), body.sha, { type: "force_push" }) },
    }),
  ],
  "GET /pulls": [
    "pull_requests",
    (hub, { state, head, base, direction }) =>
      inOrder(hub.pulls, direction)
        .filter((pull) => isInState(pull, state) && (!base || pull.base.ref === base))
        .filter((pull) => !head || head === `${pull.head.repository.split("/")[0]}:${pull.head.ref}`)
        .map((pull) => listedPull(hub, pull)),
  ],
  "POST /pulls": [
    "pull_requests",
    (hub, _, { body: { head, base, ...text }, caller }) => {
      const branch = head.split(":").at(-1);
      if (hub.pulls.some((pull) => pull.state === "open" && pull.head.ref === branch))
        throw new Refusal(422, `Validation Failed: a pull request already exists for ${head}`);
      if (!hub.tip(branch)) throw new Refusal(422, "Validation Failed: head is invalid");
      return pullFields(hub, hub.openFrom(caller.login, branch, { base, ...withinLimit(text) }));
    },
  ],
  "GET /pulls/{pull_number}": ["pull_requests", (hub, { pull_number }) => pullFields(hub, pullOf(hub, pull_number))],
  "GET /pulls/{pull_number}/reviews": ["pull_requests", (hub, { pull_number }) => pullOf(hub, pull_number).reviews],
  "GET /pulls/{pull_number}/commits": [
    "pull_requests",
    (hub, { pull_number }) =>
      hub
        .commitsOf(pullOf(hub, pull_number))
        .slice(0, 250)
        .map((sha) => ({
          sha,
          commit: { message: hub.origin.messageOf(sha) },
          parents: hub.origin.parentsOf(sha).map((parent) => ({ sha: parent })),
        })),
  ],
  "POST /pulls/{pull_number}/requested_reviewers": [
    "pull_requests",
    (hub, { pull_number }, { body: { reviewers = [] } }) => {
      const pull = pullOf(hub, pull_number);
      if (reviewers.includes(pull.user.login))
        throw new Refusal(422, "Review cannot be requested from pull request author.");
      pull.requested = [...new Set([...pull.requested, ...reviewers])];
      return listedPull(hub, pull);
    },
  ],
  "GET /issues": [
    "issues",
    (hub, { state, creator, direction }) =>
      inOrder([...hub.issues, ...hub.pulls], direction)
        .filter((issue) => isInState(issue, state) && (!creator || issue.user?.login === creator))
        .map((issue) => ({ ...issueFields(hub, issue), pull_request: issue.head && {} })),
  ],
  "POST /issues": [
    "issues",
    (hub, _, { body, caller }) => issueFields(hub, hub.openIssue(caller.login, withinLimit(body))),
  ],
  "PATCH /issues/{issue_number}": [
    "issues",
    (hub, { issue_number }, { body }) => issueFields(hub, Object.assign(issueOf(hub, issue_number), withinLimit(body))),
  ],
  "GET /issues/{issue_number}/events": ["either", (hub, { issue_number }) => issueOf(hub, issue_number).events],
  // The documentation lists a change of base as not supported here.
  "GET /issues/{issue_number}/timeline": [
    "either",
    (hub, { issue_number }) => issueOf(hub, issue_number).events.filter(({ event }) => !event.includes("base_")),
  ],
  "GET /issues/{issue_number}/comments": ["either", (hub, { issue_number }) => issueOf(hub, issue_number).comments],
  "POST /issues/{issue_number}/comments": [
    "either",
    (hub, { issue_number }, { body, caller }) =>
      issueOf(hub, issue_number).comment(caller.login, withinLimit(body).body),
  ],
  "PATCH /issues/comments/{comment_id}": [
    "either",
    (hub, { comment_id }, { body }) => {
      const comments = [...hub.issues, ...hub.pulls].flatMap((issue) => issue.comments);
      return Object.assign(found(comments.find(({ id }) => id === Number(comment_id))), withinLimit(body));
    },
  ],
};

function callerOf(hub, token) {
  if (!hub.tokens.has(token)) throw new Refusal(401, "Bad credentials");
  return hub.tokens.get(token);
}

function requirePermission({ permissions }, permission, method) {
  const names = permission === "either" ? ["issues", "pull_requests"] : [permission];
  const level = method === "GET" ? "read" : "write";
  if (permission === "metadata" || names.some((name) => [level, "write"].includes(permissions[name]))) return;
  throw new Refusal(403, "Resource not accessible by integration", {
    "x-accepted-github-permissions": names.map((name) => `${name}=${level}`).join("; "),
  });
}

/** Each is `(hub, parameters, { token, body }) => fields`. */
export const ROUTES = {
  "GET /user": (hub, _, { token }) => {
    const { login } = callerOf(hub, token);
    if (login.endsWith("[bot]")) throw new Refusal(403, "Resource not accessible by integration");
    return { ...hub.account(login), user_view_type: "private" };
  },
};

for (const [route, answer] of Object.entries(APP_ROUTES)) {
  ROUTES[route] = (hub, parameters, { token }) => {
    requireApp(hub, token);
    return answer(hub, parameters);
  };
}

for (const [short, [permission, answer]] of Object.entries(REPOSITORY_ROUTES)) {
  const [method, path] = short.split(" ");
  ROUTES[`${method} /repos/{owner}/{repo}${path}`] = (hub, parameters, { token, body }) => {
    const caller = callerOf(hub, token);
    const name = `${parameters.owner}/${parameters.repo}`;
    found(name === hub.name || (hub.activity[name] && ["", "/activity"].includes(path)));
    requirePermission(caller, permission, method);
    return answer(hub, parameters, { body, caller });
  };
}
