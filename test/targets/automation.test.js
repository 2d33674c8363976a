// Targets in the daemon, in the scheduled apply and in a review.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { thenCaughtUp } from "../../src/bot/apply.ts";
import { converges, daemonOn, eventually, HOUR } from "../daemon/support.js";
import { bareRepository } from "../support/github/origin.js";
import { team, textOf } from "../support/github/team.js";
import { codesOf, scratchFolder } from "../support/policies.js";
import { query } from "../support/postgres.js";
import { inSeconds, shop, shopApplication, targetLines } from "../support/targets.js";

function remoteWith(policy) {
  const origin = bareRepository("policies");
  const remote = { path: origin.path };
  remote.push = (change) => {
    remote.head = origin.commit(remote.head, change);
    origin.setRef("refs/heads/main", remote.head);
    return remote.head;
  };
  remote.push(policy);
  return remote;
}

const EXTERNAL = "acme: { groups: { staff: { members: null, external: true } } }";
const QUIET = { actor: "olga", interval: HOUR, driftInterval: HOUR };

test("the daemon wakes for an expiry and for a SQL writer, with no poll, and runs --after-write", async () => {
  const app = await shopApplication(null);
  const remote = remoteWith(shop(EXTERNAL, "acme: { +assignments: [{ role: editor, users: [cyd], onDemand: true }] }"));
  const file = join(scratchFolder(), "ran");
  await daemonOn(app, { repo: remote.path, ...QUIET, afterWrite: `echo x >> ${file}` });
  await converges(app, remote.head);

  await app.sql("select grantline.add_member('dee', 'staff', 'acme')");
  await eventually(async () => expect(await app.held()).toEqual(["ada admin acme", "dee viewer acme"]));
  expect(targetLines(await app.elevate("cyd", "editor", 2000))).toEqual(["add assignment acme cyd editor command"]);
  await eventually(async () => expect(await app.held()).toEqual(["ada admin acme", "dee viewer acme"]));
  await eventually(() => expect(readFileSync(file, "utf8")).toBe("x\nx\nx\n"));
});

test("the daemon writes what was pending, and heals a target", async () => {
  const app = await shopApplication(null);
  const remote = remoteWith(shop("acme: { +users: [zed], +assignments: [{ role: editor, users: [zed] }] }"));
  const daemon = await daemonOn(app, { repo: remote.path, actor: "olga", heal: "revoke" });
  await converges(app, remote.head);
  await app.run("insert into users (email, is_admin) values ('zed', true)");
  await eventually(async () => expect(await app.held()).toContain("zed editor acme"));
  await eventually(() =>
    expect(daemon.logged("healed")).toMatchObject([{ rows: [{ target: "app", kind: "flag", user: "zed" }] }]),
  );
});

test("in a large target, the daemon's applies of single users end where a whole reading would", async () => {
  const app = await shopApplication(null);
  await app.run("insert into users (email) select 'u' || n from generate_series(1, 2100) n");
  const users = Array.from({ length: 2100 }, (_, index) => `u${index + 1}`);
  const remote = remoteWith(
    shop({
      globex: { users, groups: { all: { members: users } }, assignments: [{ role: "viewer", groups: ["all"] }] },
    }),
  );
  await daemonOn(app, { repo: remote.path, actor: "olga", driftInterval: HOUR });
  await converges(app, remote.head);
  for (const change of [
    "globex: { groups: { all: { -members: [u1] } }, +assignments: [{ role: editor, users: [u2] }] }",
    "acme: { +users: [dee], -users: [ada], -assignments: [{ role: admin, users: [ada] }], groups: { staff: { +members: [dee] } } }",
    "acme: { extensions: { viewer: [write] } }",
  ])
    await converges(app, remote.push(change));

  // Another user's drift is left to the check for it, which shows that their rows were not read.
  await app.give("eve", "admin", "globex");
  remote.push("globex: { groups: { all: { -members: [u3] } } }");
  await eventually(async () => expect(await app.held()).not.toContain("u3 viewer globex"));
  expect(targetLines(await app.drift())).toEqual(["remove assignment globex eve admin drift"]);
});

async function teamWithTarget(options) {
  const made = await team(options);
  await query(
    made.store.url,
    "create table members (who text, org text not null, role text); create table secrets (who text, role text)",
  );
  const assignments = { table: "members", user: "who", tenant: "org", role: "role" };
  const rows = async () =>
    (await made.store.sql("select who, org from members")).map(({ who, org }) => `${who} ${org}`).sort();
  return {
    ...made,
    rows,
    mapping: { "/": { roles: { guest: {} }, targets: { app: { assignments, only: ["guest", "own"] } } } },
  };
}
const guest = (scope, user, terms) => ({ [scope]: { "+assignments": [{ role: "guest", users: [user], ...terms }] } });

test("a review shows a target's part, and reads no table through a mapping that its people could not authorise", async () => {
  const { hub, store, review, mapping } = await teamWithTarget();
  await store.sql("insert into secrets values ('the-secret', 'guest')");
  const spying = {
    "/": { targets: { app: { assignments: { table: "secrets", user: "who", role: "role" }, only: ["guest"] } } },
  };
  const pull = hub.open("ada-gh", spying);
  expect(codesOf((await review(pull)).plan)).toEqual(["unauthorized"]);
  expect(textOf(pull)).not.toContain("the-secret");

  const honest = hub.open("rhea-gh", { ...mapping, ...guest("acme", "bob") });
  await review(honest);
  expect(textOf(honest)).toMatch(/#### Target `app`\s+```diff\n\+ members +bob: guest +\(acme\)/);

  const first = await teamWithTarget({ bootstrap: false });
  await first.store.sql("insert into secrets values ('the-secret', 'guest')");
  const early = first.hub.open("ada-gh", spying);
  await first.review(early);
  expect(textOf(early)).not.toContain("the-secret");
});

test("a step that a target refuses holds up its own tenant alone, and the scheduled apply still ends what has expired", async () => {
  const { hub, store, apply, rows, mapping } = await teamWithTarget();
  hub.push("rhea-gh", mapping);
  hub.push("ada-gh", "acme: { roles: { own: {} } }");
  const expires = inSeconds(5);
  hub.push("gus-gh", guest("globex", "hal", { expires }));
  expect([(await apply()).verdict, await rows()]).toEqual(["blocked", ["hal globex"]]);
  await eventually(() => expect(Date.now()).toBeGreaterThan(Date.parse(expires)));
  expect([(await thenCaughtUp(store.database, {}, apply)).plan.verdict, await rows()]).toEqual(["blocked", []]);
});
