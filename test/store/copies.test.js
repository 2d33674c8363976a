// A process that stays up follows the store through its feed, and must always see what a fresh reading sees.
import fc from "fast-check";
import pg from "pg";
import { expect, onTestFinished, test } from "vitest";
import { diff } from "../../src/changes/diff.ts";
import { accessTo } from "../../src/client/answers.ts";
import { caughtUp, LIVE_ROWS } from "../../src/reconcile/cache/copy.ts";
import { readCachedState } from "../../src/reconcile/cache/state.ts";
import { readState } from "../../src/reconcile/state.ts";
import { openDatabase } from "../../src/store/database.ts";
import { readLive } from "../../src/store/live/read.ts";
import { readStore } from "../../src/store/transactions/transaction.ts";
import { changed, changes, FOUNDER, policies, SCOPES } from "../support/generate.js";
import { FIXTURE } from "../support/policies.js";
import { query } from "../support/postgres.js";
import { newDatabase, serverStore, storeOn } from "../support/stores.js";

const USERS = [FOUNDER, "ada", "lena", "bob", "carol", "gus", "hal", "zed"];
const oneOf = (values) => fc.noBias(fc.constantFrom(...values));

const STATEMENTS = [
  ({ scope, user }) => `insert into users (scope, user_id) values ('${scope}', '${user}')`,
  ({ scope, group, user }) => `insert into memberships values ('${scope}', '${group}', '${user}')`,
  ({ scope, role, user }) => `insert into user_assignments values ('${scope}', '${role}', '${user}')`,
  ({ scope, role, group }) => `insert into group_assignments values ('${scope}', '${role}', '${group}')`,
  ({ scope, role }) => `insert into role_permissions values ('${scope}', '${role}', 'billing:read')`,
  ({ scope, role }) => `insert into default_roles values ('${scope}', '${role}')`,
  ({ scope, group }) => `insert into subgroups values ('${scope}', '${group}', 'staff')`,
  ({ scope, user }) => `insert into suspensions (scope, user_id) values ('${scope}', '${user}')`,
  ({ scope }) => `insert into scopes values ('${scope}', 'emea')`,
  ({ user }) => `update memberships set user_id = 'zed' where user_id = '${user}'`,
  ({ scope, user }) => `update user_assignments set scope = '${scope}' where user_id = '${user}'`,
  ({ role }) => `update user_assignments set expires = '2020-01-01' where role = '${role}'`,
  ({ role }) => `update roles set includes = '{viewer}' where name = '${role}'`,
  ({ user }) => `delete from users where user_id = '${user}'`,
  ({ group }) => `delete from memberships where group_name = '${group}'`,
  ({ role }) => `delete from role_permissions where role = '${role}'`,
  ({ group }) => `delete from groups where name = '${group}'`,
  ({ scope }) => `delete from scopes where name = '${scope}'`,
  () => "delete from suspensions",
];

const statements = fc
  .record({
    write: oneOf(STATEMENTS),
    scope: oneOf([...SCOPES, "/", "acme", "acme"]),
    user: oneOf(USERS),
    role: oneOf(["root", "admin", "lead", "viewer", "finance"]),
    group: oneOf(["staff", "helpdesk", "accounts"]),
  })
  .map((names) => names.write(names));

const step = (weight, kind, fields = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), session: oneOf([0, 1, 2]), looks: oneOf([1, 1, 1, 0]), ...fields }),
});

const steps = fc.noBias(
  fc.oneof(
    step(14, "write", { statement: statements }),
    step(7, "commit"),
    step(1, "rollback"),
    step(1, "cut"),
    step(3, "apply", { change: changes }),
    step(2, "prune", { kept: oneOf([1, 2, 10]) }),
  ),
);

/** Connections that each hold a transaction open until it is told to end. */
function sessionsOn(url) {
  const open = new Map();
  async function end(session, how) {
    const client = open.get(session);
    open.delete(session);
    if (how === "cut") client?.connection.stream.destroy();
    else await client?.query(how);
    await client?.end();
  }
  const endAll = async (how) => {
    for (const session of [...open.keys()].reverse()) await end(session, how);
  };
  onTestFinished(() => endAll("cut"));
  return {
    end,
    endAll,
    /** A statement that meets a duplicate, or another session's lock, is undone alone. */
    async run(session, statement) {
      if (!open.has(session)) {
        const client = new pg.Client(url).on("error", () => {});
        open.set(session, client);
        await client.connect();
        await client.query("set search_path = grantline; set lock_timeout = 10; begin");
      }
      const client = open.get(session);
      await client.query(`savepoint it; ${statement}`).catch((error) => {
        if (!["23505", "55P03"].includes(error.code)) throw error;
        return client.query("rollback to it");
      });
    },
  };
}

function answersFrom(policy) {
  const access = accessTo(() => policy);
  return USERS.flatMap((user) => SCOPES.map((scope) => access.claims(user, scope)));
}

/** The library's copy. `look` catches up, holds it to a fresh reading, and says whether it had to read everything. */
function follower() {
  let copy;
  return {
    look: ({ database }) =>
      readStore(database, async (db) => {
        let how = "feed";
        const read = (...given) => {
          how = "everything";
          return LIVE_ROWS.read(...given);
        };
        const before = copy?.value;
        copy = await caughtUp(db, { ...LIVE_ROWS, read }, copy);
        const fresh = await readLive(db);
        expect(diff(copy.value, fresh)).toEqual([]);
        expect(answersFrom(copy.value)).toEqual(answersFrom(fresh));
        return copy.value === before ? "nothing" : how;
      }),
    can: (...question) => accessTo(() => copy.value).can(...question),
  };
}

async function expectKeptStateIsFresh({ database }) {
  const [kept, fresh] = [await readCachedState(database), await readStore(database, readState)];
  expect([diff(kept.applied, fresh.applied), diff(kept.live, fresh.live)]).toEqual([[], []]);
  expect([kept.head, kept.version]).toEqual([fresh.head, fresh.version]);
}

test("after applies, concurrent SQL, rollbacks, cut connections and pruning, a copy equals a fresh reading", async () => {
  const store = await serverStore();
  const sessions = sessionsOn(store.url);
  const library = follower();
  const looks = { feed: 0, everything: 0, nothing: 0 };
  const property = fc.asyncProperty(
    policies,
    fc.array(steps, { minLength: 40, maxLength: 40 }),
    async (policy, all) => {
      async function apply(next) {
        await sessions.endAll("commit");
        expect((await store.apply(next, { override: "Test" })).verdict).toMatch(/applied|clean/);
        policy = next;
      }
      await apply(policy);
      for (const { kind, session, statement, change, kept, looks: isSeen } of all) {
        if (kind === "apply") await apply(changed(policy, change));
        else if (kind === "write") await sessions.run(session, statement);
        else if (kind === "prune") await sessions.run(session, `select prune_feed(${kept})`);
        else await sessions.end(session, kind);
        if (!isSeen) continue;
        looks[await library.look(store)]++;
        await expectKeptStateIsFresh(store);
      }
    },
  );
  await fc.assert(property, { seed: 1, numRuns: Number(process.env.RUNS ?? 8), endOnFailure: true });
  // Reading everything each time would be right too, and prove nothing.
  expect(looks.feed).toBeGreaterThan(Math.max(40, 4 * looks.everything));
});

async function followed() {
  const store = await serverStore();
  await store.apply(FIXTURE);
  const library = follower();
  await library.look(store);
  return { store, library, sessions: sessionsOn(store.url) };
}

const addUser = (user) => `insert into grantline.users (scope, user_id) values ('acme', '${user}')`;
const makeRoot = (user) => `insert into grantline.user_assignments values ('/', 'root', '${user}')`;

test("a transaction that wrote first and commits last is not skipped, nor shown in part", async () => {
  const { store, library, sessions } = await followed();
  await sessions.run(0, makeRoot("bob"));
  await store.sql(addUser("zed"));
  await sessions.run(0, makeRoot("carol"));
  const allowed = () => ["bob", "carol"].map((user) => library.can(user, "users:write", "globex"));
  expect([await library.look(store), allowed()]).toEqual(["feed", [false, false]]);
  await sessions.end(0, "commit");
  expect([await library.look(store), allowed()]).toEqual(["feed", [true, true]]);
});

test.each([
  ["pruning", `${makeRoot("bob")}; ${addUser("zed")}; select grantline.prune_feed(1)`],
  ["a truncate", "truncate grantline.memberships"],
  ["an emptied feed", `${makeRoot("bob")}; delete from grantline.feed`],
  ["a large statement", "insert into grantline.users select 'acme', 'u' || n from generate_series(1, 6000) n"],
  [
    "a write with the triggers off",
    `alter table grantline.user_assignments disable trigger all; ${makeRoot("bob")};
      alter table grantline.user_assignments enable trigger all`,
  ],
])("after %s, a copy reads everything, and then goes on from the feed", async (_, statements) => {
  const { store, library } = await followed();
  await query(store.url, statements);
  expect(await library.look(store)).toBe("everything");
  await store.sql(addUser("yan"));
  await library.look(store);
  await store.sql(addUser("zoe"));
  expect(await library.look(store)).toBe("feed");
});

test("a restored database is told apart, though it has had as many writes since", async () => {
  const url = await newDatabase();
  const database = await openDatabase({ url });
  await storeOn(database).apply(FIXTURE);
  await database.close();
  const restored = await serverStore(await newDatabase(undefined, url));
  const store = await serverStore(url);
  const library = follower();
  await store.sql(makeRoot("bob"));
  await library.look(store);
  await restored.sql(makeRoot("carol"));
  expect(await library.look(restored)).toBe("everything");
  expect(library.can("bob", "users:write", "globex")).toBe(false);
});

test("the feed prunes itself", async () => {
  const { store, library } = await followed();
  await store.sql(`do $$ begin for n in 1..6000 loop
    insert into grantline.users (scope, user_id) values ('acme', 'u' || n); end loop; end $$`);
  const [{ count }] = await store.sql("select count(*)::integer from grantline.feed");
  expect(count).toBeLessThanOrEqual(5501);
  await library.look(store);
});
