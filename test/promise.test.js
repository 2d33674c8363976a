// The promise, held against an evaluator that shares no code with the engine.
// For a longer search: PROMISE_RUNS=5000 PROMISE_SEED=2 npx vitest run test/promise.test.js
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { check } from "../src/access/check.ts";
import { listAccess } from "../src/access/list.ts";
import { diff } from "../src/changes/diff.ts";
import { matchesExpression } from "../src/files/read/expressions.ts";
import { draftPlan } from "../src/plan/plan.ts";
import { asRuntime } from "../src/policy/ownership.ts";
import { withDeltas } from "../src/policy/rows.ts";
import {
  attachingTenants,
  changed,
  changes,
  EXPIRIES,
  FOUNDER,
  people,
  platformChanges,
  platformGifts,
  platformRemovals,
  policies,
} from "./support/generate.js";
import * as naive from "./support/naive.js";
import { accessLines, errorsOf, patched, planOf, requestOf, validated } from "./support/policies.js";

const RUNS = Number(process.env.PROMISE_RUNS ?? 100);
const TIMEOUT = RUNS * 2000;
const seed = Number(process.env.PROMISE_SEED ?? 1);
const NOW = Date.parse("2030-01-01T00:00:00Z");
/** Now, and after each expiry that is still ahead. */
const TIMES = [NOW, ...EXPIRIES.map((expires) => Date.parse(expires) + 2 * 86_400_000).filter((time) => time > NOW)];

/** The policy without those direct assignments and memberships of the people themselves that the change drops. */
function afterResigning(before, after, persons) {
  const result = structuredClone(before);
  const nameAfter = (kind, name, scope) =>
    naive.find(after, kind, name, scope)
      ? name
      : naive
          .visible(after, kind, scope)
          .find((other) => naive.find(after, kind, other, scope).previously?.includes(name));
  for (const [scope, { assignments = [], groups = {} }] of Object.entries(result)) {
    for (const assignment of assignments) {
      const role = nameAfter("roles", assignment.role, scope);
      const stays = (user) =>
        after[scope]?.assignments?.some((kept) => kept.role === role && kept.users?.includes(user));
      assignment.users &&= assignment.users.filter((user) => !persons.includes(user) || stays(user));
    }
    for (const [name, group] of Object.entries(groups)) {
      const staying = after[scope]?.groups?.[nameAfter("groups", name, scope)]?.members?.map(naive.memberId) ?? [];
      const stays = (user) => !persons.includes(user) || staying.includes(user);
      group.members &&= group.members.filter((member) => stays(naive.memberId(member)));
    }
  }
  return result;
}

/** What the change gives or takes, now or later, though none of the people held it. */
function breaches(before, after, persons) {
  // A permission that is new at the scope is held through a pattern that will match it.
  const held = ({ scope, permission }, now) =>
    persons.some((person) =>
      naive.gives(
        naive.entriesHeld(before, person, scope, { now }),
        permission,
        naive.find(before, "permissions", permission, scope) ?? naive.find(after, "permissions", permission, scope),
      ),
    );
  const resigned = afterResigning(before, after, persons);
  const scopes = naive.everyScope(before, after);
  return TIMES.flatMap((now) =>
    [false, true].flatMap((onDemand) => [
      // What is given must be held for as long as it is given; what is taken, only today.
      ...naive
        .onlyIn(after, before, { now, onDemand })
        .filter((row) => !held(row, now))
        .map((gives) => ({ gives, now })),
      ...naive
        .onlyIn(resigned, after, { now, onDemand }, scopes)
        .filter((row) => !held(row, NOW))
        .map((takes) => ({ takes, now })),
    ]),
  );
}

test(
  "no accepted change gives or takes what its people do not hold, and every plan shows the true difference",
  async ({ annotate }) => {
    const counts = { accepted: 0, acceptedWithEffect: 0, refused: 0, refusedAsEscalation: 0, empty: 0 };
    const steps = fc.array(fc.tuple(changes, people), { minLength: 1, maxLength: 10, size: "max" });
    fc.assert(
      fc.property(policies, steps, (first, sequence) => {
        let before = first;
        for (const [change, who] of sequence) {
          const after = changed(before, change);
          const plan = planOf(before, after, who, NOW);
          const story = JSON.stringify({ who, before, after, errors: errorsOf(plan).map(({ message }) => message) });
          expect(plan.verdict, story).not.toBe("invalid");
          expect(accessLines(plan), story).toEqual(naive.differenceLines(before, after, { now: NOW }));
          if (plan.verdict === "blocked") {
            counts.refused++;
            if (errorsOf(plan).some(({ code }) => code === "escalation")) counts.refusedAsEscalation++;
            continue;
          }
          expect(breaches(before, after, [who.by, ...who.approvers]), story).toEqual([]);
          counts[plan.verdict === "clean" ? "empty" : "accepted"]++;
          if (plan.access.length > 0) counts.acceptedWithEffect++;
          before = after;
        }
      }),
      { seed, numRuns: RUNS },
    );
    await annotate(JSON.stringify(counts));
    const judged = counts.accepted + counts.refused;
    expect(counts.accepted).toBeGreaterThan(judged / 4);
    expect(counts.refused).toBeGreaterThan(judged / 4);
    expect(counts.acceptedWithEffect).toBeGreaterThan(judged / 10);
    expect(counts.refusedAsEscalation).toBeGreaterThan(judged / 10);
  },
  TIMEOUT,
);

describe("beside a tenant that has attached run-time rows to the platform's users, groups and roles", () => {
  /** hana may make any kind of change, and holds all of docs but nothing of billing. The tenant gives out vault. */
  const HR = {
    "/": {
      users: { hana: {} },
      roles: { hr: { permissions: ["manage", "docs:*"] }, vault: { permissions: ["billing:read"], approvals: 1 } },
      "+assignments": [{ role: "hr", users: ["hana"] }],
    },
  };

  /** Calls `claim` for each random change that is accepted without the tenant, with its plan beside the tenant. */
  function forEachAccepted(edits, persons, claim) {
    let accepted = 0;
    fc.assert(
      fc.property(
        policies.map((policy) => patched(policy, HR)),
        attachingTenants,
        fc.array(fc.tuple(edits, persons), { minLength: 4, maxLength: 4 }),
        (before, tenantOf, attempts) => {
          const whole = { ...before, initech: tenantOf(before) };
          if (!whole.initech) return;
          const files = validated(before, NOW).policy;
          const rows = diff(files, validated(whole, NOW).policy).map((row) => ({
            ...row,
            after: asRuntime(row.after),
          }));
          const applied = withDeltas(files, rows);
          for (const [change, who] of attempts) {
            const after = changed(before, change);
            if (planOf(before, after, who, NOW).verdict !== "ready") continue;
            const parties = () => [requestOf(who).people];
            const options = { now: NOW, matches: matchesExpression, parties, allowRemovals: 100 };
            const { plan, findings } = draftPlan({ applied, live: applied }, validated(after, NOW), options);
            accepted++;
            claim(
              { plan, whole, after, who },
              JSON.stringify({ who, whole, after, errors: errorsOf({ diagnostics: findings }) }),
            );
          }
        },
      ),
      { seed, numRuns: Math.ceil(RUNS / 2) },
    );
    expect(accepted).toBeGreaterThan(RUNS / 10);
  }
  const alone = (...users) => fc.constantFrom(...users).map((by) => ({ by, approvers: [] }));
  const isReady = ({ plan }, story) => expect(plan.verdict, story).toBe("ready");

  test("whoever could take something away still can", { timeout: TIMEOUT }, () =>
    forEachAccepted(platformRemovals, alone("hana"), isReady),
  );

  test("whoever holds * at the platform can make every change that they could", { timeout: TIMEOUT }, () =>
    forEachAccepted(fc.oneof(platformChanges, platformGifts), alone(FOUNDER), (found, story) => {
      const holds = (entry) => entry.entry === "*";
      if (naive.entriesHeld(found.whole, FOUNDER, "/", { now: Infinity }).some(holds)) isReady(found, story);
    }),
  );

  test("no accepted change gives in that tenant what its author does not hold", { timeout: TIMEOUT }, () =>
    forEachAccepted(platformGifts, alone("hana"), ({ plan, whole, after, who }, story) => {
      const held = naive.entriesHeld(whole, who.by, "initech", { now: NOW });
      const gains = plan.access.filter(({ scope }) => scope === "initech").flatMap(({ gains }) => gains);
      const unheld = gains.filter(
        (name) =>
          !naive.gives(
            held,
            name,
            naive.find(whole, "permissions", name, "/") ?? naive.find(after, "permissions", name, "/") ?? {},
          ),
      );
      expect(plan.verdict === "ready" ? unheld : [], story).toEqual([]);
    }),
  );
});

test(
  "check and the list of access give the naive answers, now and after each expiry",
  () => {
    const lines = (rows) => [...rows].map(({ user, scope, permission }) => `${user} ${scope} ${permission}`).sort();
    fc.assert(
      fc.property(policies, fc.constantFrom(...TIMES), (written, now) => {
        const { policy } = validated(written, NOW);
        expect(lines(listAccess(policy, now))).toEqual(lines(naive.accessRows(written, { now })));

        const scopes = [...naive.everyScope(written), "acme/undeclared", "undeclared"];
        const permissions = [...naive.everyName("permissions", written), "docs:undeclared"];
        const questions = naive
          .everyName("users", written)
          .flatMap((user) => scopes.flatMap((scope) => permissions.map((permission) => ({ user, scope, permission }))));
        expect(lines(questions.filter((question) => check(policy, question, now).allowed))).toEqual(
          lines(
            questions.filter(({ user, permission, scope }) => naive.can(written, user, permission, scope, { now })),
          ),
        );
      }),
      { seed, numRuns: Math.ceil(RUNS / 2) },
    );
  },
  TIMEOUT,
);
