// One suite for both kinds of database.
import { randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import { changeLines, codesOf, FIXTURE, fixture } from "../support/policies.js";
import { embeddedStore, isCommit, observed, uncreatedStore } from "../support/stores.js";

const ADD_CAROL = fixture("acme: { groups: { helpdesk: { +members: [carol] } } }");
const ESCALATE = fixture("acme: { groups: { accounts: { +members: [lena] } } }");

const withGroups = (amount) => {
  const groups = Object.fromEntries(
    Array.from({ length: amount }, (_, index) => [`g${index}`, { members: ["bob", "carol"] }]),
  );
  return fixture({ acme: { groups } });
};

describe.for([
  ["a server", uncreatedStore],
  ["the embedded database", embeddedStore],
])("%s", ([, open]) => {
  async function bootstrapped(policy = FIXTURE) {
    const store = await open();
    expect(await store.apply(policy)).toMatchObject({ verdict: "applied", bootstrap: true });
    return store;
  }

  test("a plan writes nothing, before or after the bootstrap", async () => {
    const store = await open();
    expect(await store.plan(FIXTURE)).toMatchObject({ verdict: "ready", bootstrap: true });
    expect(await store.dump()).toEqual([]);
    await store.apply(FIXTURE);
    const before = await store.dump();
    expect(
      (await store.plan(fixture("acme: { groups: { helpdesk: { members: [carol] } } }"), { by: "ada" })).verdict,
    ).toBe("ready");
    expect(await store.dump()).toEqual(before);
  });

  test("can() follows the policy, and is never null", async () => {
    const store = await bootstrapped();
    const allowed = [
      ["bob", "users:read", "acme"],
      ["bob", "users:read", "/acme/x/y"],
      ["rhea", "tenants:create", "acme"],
      ["bob", "account:read", "acme"],
    ];
    const denied = [
      ...["/", "acme-corp", "acme/", "acme/../globex", "globex/../acme", "//acme", "", null].map((scope) => [
        "bob",
        "users:read",
        scope,
      ]),
      ...["tenants:create", "made:up", "*", "users:%", null].map((permission) => ["ada", permission, "acme"]),
      ...["Bob", "'; drop schema grantline; --", null].map((user) => [user, "users:read", "acme"]),
    ];
    for (const question of allowed) expect(await store.can(...question), String(question)).toBe(true);
    for (const question of denied) expect(await store.can(...question), String(question)).toBe(false);
  });

  test("the functions take arguments from columns of any collation", async () => {
    const store = await bootstrapped();
    await store.sql(`create collation grantline.other (provider = libc, locale = 'POSIX');
      create table grantline.asked as select 'bob' collate grantline.other as id, 'acme' collate grantline.other as tenant`);
    const ask = async (call) => (await store.sql(`select grantline.${call} as answer from grantline.asked`))[0]?.answer;
    for (const [give, take] of [
      ["assign(id, 'finance', tenant)", "unassign(id, 'finance', tenant)"],
      ["add_member(id, 'accounts', tenant)", "remove_member(id, 'accounts', tenant)"],
    ]) {
      await ask(give);
      expect([await ask("can(id, 'billing:read', tenant)"), await ask("scopes_where(id, 'billing:read')")]).toEqual([
        true,
        "acme",
      ]);
      await ask(take);
      expect(await ask("can(id, 'billing:read', tenant)")).toBe(false);
    }
  });

  test("access ends at its expiry, inside a transaction too and with no apply", async () => {
    const store = await bootstrapped(
      fixture("acme: { +assignments: [{ role: auditor, users: [bob], expires: 2090-01-01 }] }"),
    );
    const answers = await store.database.connections.transaction().execute(async (db) => {
      const run = async (sql) =>
        (await db.executeQuery({ sql, parameters: [], query: { kind: "RawNode" } })).rows[0]?.can;
      const first = await run("select grantline.can('bob', 'audit:read', 'acme')");
      await run(
        "update grantline.user_assignments set expires = clock_timestamp() + '5 ms' where role = 'auditor'; select pg_sleep(0.02)",
      );
      return [first, await run("select grantline.can('bob', 'audit:read', 'acme')")];
    });
    expect(answers).toEqual([true, false]);
  });

  test("the longest names at the deepest scope, and text that looks like code, come back whole", async () => {
    const long = () => Array.from(randomBytes(200), (byte) => String.fromCodePoint(0x20000 + byte * 97)).join("");
    const [scope, user, group, role, permission] = [
      Array.from({ length: 8 }, long).join("/"),
      long(),
      long(),
      long(),
      long(),
    ];
    const odd = `'"\\;--{},$1 %_`;
    const policy = fixture({
      [scope]: {
        permissions: { [permission]: `${odd}\nsecond line` },
        users: { [user]: { attributes: JSON.parse('{"__proto__":"x","b":"1"}') }, [odd]: {}, NULL: {} },
        roles: { [role]: { permissions: [permission] }, [odd]: { includes: [role] } },
        groups: { [group]: { members: [{ user, reason: odd, expires: "9999-12-31" }], maintainers: [odd, "NULL"] } },
        assignments: [
          { role, groups: [group] },
          { role: odd, users: [odd] },
        ],
      },
    });
    const store = await bootstrapped(policy);
    expect([await store.can(user, permission, scope), await store.can(odd, permission, scope)]).toEqual([true, true]);
    expect((await store.plan(policy)).verdict).toBe("clean");
    expect((await store.verify()).intact).toBe(true);
  });

  test("a policy change needs an author with authority, and a refusal changes only the log", async () => {
    const store = await bootstrapped();
    const before = await store.dump("audit", "head");
    expect(codesOf(await store.apply(ADD_CAROL))).toEqual(["unauthorized"]);
    expect(codesOf(await store.apply(ESCALATE, { by: "lena" }))).toEqual(["escalation"]);
    expect(codesOf(await store.apply(fixture("acme: { users: { bob: null } }"), { by: "ada" }))).toEqual([
      "unknown-reference",
    ]);
    expect(await store.dump("audit", "head")).toEqual(before);
    expect((await store.audit()).slice(-3)).toMatchObject([
      { event: "refusal", author: null, errors: [{ code: "unauthorized" }] },
      {
        event: "refusal",
        author: "lena",
        errors: [{ code: "escalation" }],
        changes: [{ user: "lena", group: "accounts" }],
      },
      { event: "refusal", author: "ada", verdict: "invalid" },
    ]);
    expect((await store.verify()).intact).toBe(true);
  });

  test("each change is one audit entry, with its people, commit, before and after", async () => {
    const store = await bootstrapped();
    const { length } = await store.audit();
    const policy = fixture(
      "acme: { roles: { finance: { +permissions: [billing:write] } }, users: { bob: null }, groups: { helpdesk: { members: [] } } }",
    );
    const plan = await store.apply(policy, { by: "lena", approvers: ["github:ada-gh"], origin: { commit: "abc123" } });
    const entries = (await store.audit()).slice(length);
    expect(changeLines({ changes: entries })).toEqual(changeLines(plan));
    expect(entries).toHaveLength(3);
    expect(entries[0]).toMatchObject({
      seq: length + 1,
      revision: 2,
      author: "lena",
      approvers: ["github:ada-gh"],
      authorizedBy: ["ada"],
      commit: "abc123",
      before: { permissions: ["billing:read"] },
      after: { permissions: ["billing:read", "billing:write"] },
    });
    expect(Math.abs(Date.parse(entries[0].at) - Date.now())).toBeLessThan(600_000);
    expect((await store.apply(policy)).verdict).toBe("clean");
    expect(await store.audit()).toHaveLength(length + 3);

    const seqs = async (filter) => (await store.audit(filter)).map(({ seq }) => seq - length).filter((seq) => seq > 0);
    expect(await seqs({ user: "bob" })).toEqual([2, 3]);
    expect(await seqs({ role: "finance", scope: "acme" })).toEqual([1]);
    expect(await seqs({ actor: "ada" })).toEqual([1, 2, 3]);
    expect(await seqs({ scope: "globex" })).toEqual([]);
    expect(await store.audit({ since: Date.parse(entries[0].at) })).toEqual(entries);
    expect(await store.audit({ until: Date.parse(entries[0].at) - 1 })).toHaveLength(length);
  });

  test.for(["update grantline.audit set hash = ''", "delete from grantline.audit", "truncate grantline.audit"])(
    "the log refuses: %s",
    async (statement) => {
      await expect((await bootstrapped()).sql(statement)).rejects.toThrow(/append-only/);
    },
  );

  test.for([
    [
      "altered",
      5,
      `update grantline.audit set entry = replace(entry::text, '"add"', '"remove"')::json where seq in (5, 9)`,
    ],
    ["altered", 6, "update grantline.audit set at = at - interval '1 day' where seq = 6"],
    ["missing", 1, "delete from grantline.audit where seq = 1"],
    ["missing", 7, "delete from grantline.audit where seq = 7"],
    ["missing", 21, "delete from grantline.audit where seq > 20"],
    [
      "reordered",
      3,
      "update grantline.audit set seq = -seq where seq in (3, 8); update grantline.audit set seq = 11 + seq where seq < 0",
    ],
  ])("verify names the first %s entry, %i", async ([kind, seq, statement]) => {
    const store = await bootstrapped();
    await store.sql(`alter table grantline.audit disable trigger append_only; ${statement}`);
    expect(await store.verify()).toMatchObject({ intact: false, problem: { kind, seq } });
  });

  test("an earlier head shows a log that was cut short with care", async () => {
    const store = await bootstrapped();
    const first = await store.verify();
    await store.apply(ADD_CAROL, { by: "ada" });
    const second = await store.verify(first.head);
    expect(second.intact).toBe(true);
    await store.sql(`alter table grantline.audit disable trigger append_only; delete from grantline.audit where seq > ${first.entries};
      update grantline.head set audit_seq = ${first.entries}, audit_hash = '${first.head}'`);
    expect(await store.verify(second.head)).toMatchObject({ intact: false, problem: { kind: "unexpected" } });
  });

  test("a saved plan applies once, unless the files or the store moved, and its content lends no authority", async () => {
    const store = await bootstrapped();
    const expected = await store.plan(ADD_CAROL, { by: "ada" });
    expect(codesOf(await store.apply(ESCALATE, { by: "ada", expected }))).toEqual(["stale-plan"]);
    expect(codesOf(await store.apply(ADD_CAROL, { by: "ada", expected: { ...expected, changes: [] } }))).toEqual([
      "stale-plan",
    ]);
    expect(codesOf(await store.apply(ADD_CAROL, { by: "bob", expected }))).toEqual(["unauthorized"]);
    await store.sql("insert into grantline.users (scope, user_id) values ('acme', 'eve')");
    expect(codesOf(await store.apply(ADD_CAROL, { by: "ada", expected }))).toEqual(["stale-plan"]);
    await store.sql("delete from grantline.users where user_id = 'eve'");
    expect((await store.apply(ADD_CAROL, { by: "ada", expected })).verdict).toBe("applied");
    await store.apply(FIXTURE, { by: "ada" });
    expect(codesOf(await store.apply(ADD_CAROL, { by: "ada", expected }))).toEqual(["stale-plan"]);
  });

  test("a failure after any statement of an apply leaves the store as it was", async () => {
    const store = await open();
    for (const policy of [
      FIXTURE,
      fixture(
        "{ globex: null, acme: { roles: { support: { +permissions: [audit:read] } }, groups: { helpdesk: { members: [carol] } } } }",
      ),
    ]) {
      const before = await store.dump();
      let failures = 0;
      for (let verdict; !verdict; ) {
        let seen = 0;
        const failing = observed(store, (statement) => {
          if (!isCommit(statement) && seen++ === failures) throw new Error("injected");
        });
        const outcome = await failing.apply(policy, { by: "rhea" }).catch((error) => error);
        verdict = outcome.verdict;
        if (verdict) break;
        expect(outcome.message).toBe("injected");
        failures++;
        expect(await store.dump()).toEqual(before);
      }
      expect(failures).toBeGreaterThan(25);
      expect((await store.plan(policy)).verdict).toBe("clean");
    }
    expect((await store.verify()).intact).toBe(true);
  });

  test("statements grow with batches, not with rows, and a small change adds little to a large store", async () => {
    const store = await open();
    const statementsFor = async (policy) => {
      let statements = 0;
      await store.reset();
      await observed(store, () => statements++).apply(policy);
      return statements;
    };
    const [few, many] = [await statementsFor(withGroups(100)), await statementsFor(withGroups(10_000))];
    expect(many - few).toBeLessThan(6);
    const before = new Set(await store.dump());
    const changed = withGroups(10_000);
    changed.acme.groups.g5000.description = "Changed";
    await store.apply(changed, { by: "ada" });
    const added = (await store.dump()).filter((line) => !before.has(line));
    expect(added).toHaveLength(4);
    expect(added.join("").length).toBeLessThan(100_000);
  });

  test("one more member among many groups, small and large, rewrites about one page of the record", async () => {
    const store = await open();
    const users = Array.from({ length: 6000 }, (_, index) => `user${index}`);
    const withMembers = (...more) => {
      const small = users
        .slice(0, 2000)
        .map((user, index) => [`g${index}`, { members: [user, ...(index === 7 ? more : [])] }]);
      const groups = { ...Object.fromEntries(small), all: { members: [...users, ...more] } };
      return { ...FIXTURE, big: { users: [...users, "new"], groups } };
    };
    const pages = async () =>
      (await store.sql("select hash from grantline.applied_pages")).map(({ hash }) => hash).sort();
    await store.apply(withMembers());
    const before = await pages();
    await store.apply(withMembers("new"), { by: "rhea" });
    expect(before.length).toBeGreaterThan(15);
    expect((await pages()).filter((hash) => !before.includes(hash)).length).toBeOneOf([2, 3, 4]);
    await store.apply(withMembers(), { by: "rhea" });
    expect(await pages()).toEqual(before);
  });

  test("a store from a newer version is refused", async () => {
    const store = await bootstrapped();
    await store.sql("insert into grantline.migrations (version) values (999)");
    await expect(store.plan(FIXTURE)).rejects.toThrow(/version 999.*Upgrade/);
    await expect(store.apply(FIXTURE)).rejects.toThrow(/version 999.*Upgrade/);
  });
});
