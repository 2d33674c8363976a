// A team that uses the jobs, in this process: a fake GitHub, a checkout and a store.

import { applyJob } from "../../../src/bot/apply.ts";
import { driftJob } from "../../../src/bot/drift.ts";
import { reviewJob } from "../../../src/bot/review.ts";
import { connectGitHub } from "../../../src/github/client.ts";
import { serverStore, uncreatedStore } from "../stores.js";
import { fakeGitHub } from "./fake.js";

/** In the fixture this takes ada, owen or rhea. */
export const BILLING_FOR_BOB = "acme: { groups: { accounts: { +members: [bob] } } }";
/** lena may do this too. */
export const NEW_USER = "acme: { users: { dan: {} } }";
export const IN_GLOBEX = "globex: { users: { ivy: {} } }";
export const README = { files: { "README.md": "Hello" } };

export const textOf = (pull) => pull.comments.map(({ body }) => body).join("\n");

/** Each job gives its outcome, with the verdict. `waits` has the pauses that it would have made. */
export async function team({ bootstrap = true, folder = "policies", ...settings } = {}) {
  const [hub, store] = [
    await fakeGitHub({ folder, ...settings }),
    await (bootstrap ? serverStore() : uncreatedStore()),
  ];
  const waits = [];
  const connect = ({ token = hub.token() }) =>
    connectGitHub({
      repository: hub.name,
      token,
      apiUrl: hub.apiUrl,
      serverUrl: hub.webUrl,
      wait: async (milliseconds) => waits.push(milliseconds),
    });
  // A checkout is dear, so a job reads the origin itself unless it is given the `depth` of one.
  const cloneFor = (options) => ({
    github: connect(options),
    repository: { root: options.depth === undefined ? hub.origin.path : hub.checkout(options), folder },
    remote: hub.origin.path,
  });
  const withVerdict = (outcome) => ({ ...outcome, verdict: outcome.plan.verdict });
  const apply = ({ commit = hub.tip(), ...options } = {}) =>
    applyJob(cloneFor({ commit, ...options }), store.database, "main", commit).then(withVerdict);
  /** `against: null` is a run without a credential for the store. */
  const review = (pull, { against = store, ...options } = {}) =>
    reviewJob(cloneFor({ pull, ...options }), against?.database, pull.number, { group: options.group }).then(
      withVerdict,
    );
  const drift = (options = {}) =>
    driftJob(connect(options), store.database, { root: hub.origin.path, folder }).then(withVerdict);
  if (bootstrap) await apply();
  return { hub, store, waits, apply, review, drift };
}

/** Makes someone an admin of acme, or no longer one, behind the policy's back. */
export function setAdmin(store, user, isAdmin = true) {
  const statement = isAdmin
    ? "insert into grantline.user_assignments (scope, role, user_id) values ('acme', 'admin', $1)"
    : "delete from grantline.user_assignments where (scope, role, user_id) = ('acme', 'admin', $1)";
  return store.sql(statement, [user]);
}
