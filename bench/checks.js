// The speed of one check: in SQL against a primary-key lookup, and in the library against node-casbin.
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { newEnforcer, newModelFromString, StringAdapter } from "casbin";
import { connect } from "../dist/index.js";
import { query } from "../test/support/postgres.js";
import { grantline, median } from "./measure.js";

const QUESTIONS = 10_000;
const ROUNDS = 4;

function againstLookups(url, scratch, checks, lookups) {
  const latency = (statements) => {
    const script = join(scratch, "check.sql");
    writeFileSync(script, `${statements.join("\n")}\n`);
    const output = execFileSync("pgbench", ["--no-vacuum", `--transactions=${ROUNDS}`, "--file", script, url], {
      encoding: "utf8",
      stdio: "pipe",
    });
    return 1000 / Number(/tps = ([\d.]+)/.exec(output)[1]) / statements.length;
  };
  const pairs = range(5, () => [latency(checks), latency(lookups)]);
  return {
    ratio: median(pairs.map(([check, lookup]) => check / lookup)),
    milliseconds: median(pairs.map(([check]) => check)),
  };
}

/** One script asks `can` each question, and the other fetches each question by its key. */
export async function sqlCheck(url, scratch) {
  await query(
    url,
    `create table questions as
      with users as (select user_id::text, scope::text, row_number() over (order by md5(user_id || scope)) - 1 as n, count(*) over () as total from grantline.users),
        permissions as (select array_agg(name::text order by name) as names from grantline.permissions),
        below as (select scope, min(scope || '/' || name) as scope_below from grantline.scopes where scope <> '/' group by scope)
      select id, user_id, names[1 + id % cardinality(names)] as permission, coalesce(scope_below::text, users.scope) as scope
      from generate_series(1, ${QUESTIONS}) id join users on n = id % (select count(*) from users) cross join permissions left join below on below.scope = users.scope;
    alter table questions add primary key (id);
    analyze`,
  );
  const questions = await query(
    url,
    `select format('select grantline.can(%L, %L, %L);', user_id, permission, scope) as check,
      format('select user_id from questions where id = %s;', id) as lookup
    from questions order by md5(id::text)`,
  );
  const result = againstLookups(
    url,
    scratch,
    questions.map(({ check }) => check),
    questions.map(({ lookup }) => lookup),
  );
  const [{ share }] = await query(
    url,
    "select avg(grantline.can(user_id, permission, scope)::int) as share from questions",
  );
  await query(url, "drop table questions");
  return { ...result, allowed: Number(share) };
}

/** For tenants' users. It runs no ANALYZE, so call it right after a first apply. */
export async function scopesCheck(url, scratch) {
  await query(
    url,
    `create table keys (id integer primary key, name text); insert into keys select generate_series(1, ${QUESTIONS}), 'a'`,
  );
  const asked = range(2000, (index) => `t${index % 1000}-user${index % 97}', 'service${index % 50}:action0`);
  const checks = asked.map((question) => `select grantline.scopes_where('${question}');`);
  const result = againstLookups(
    url,
    scratch,
    checks,
    range(2000, (index) => `select name from keys where id = ${index * 5 + 1};`),
  );
  await query(url, "drop table keys");
  return result;
}

const MODEL = `[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act`;

const range = (length, make) => Array.from({ length }, (_, index) => make(index));

/** 1,000 roles and 10,000 users. Half of the questions are allowed. Also times a revocation's way to the library. */
export async function libraryCheck(url, scratch) {
  const folder = join(scratch, "library");
  mkdirSync(folder, { recursive: true });
  const policy = {
    version: 1,
    permissions: range(100, (data) => `data${data}:read`),
    roles: {
      root: { permissions: ["*"] },
      ...Object.fromEntries(range(1000, (role) => [`role${role}`, { permissions: [`data${role % 100}:read`] }])),
    },
    users: ["root", ...range(10_000, (user) => `user${user}`)],
    assignments: [
      { role: "root", users: ["root"] },
      ...range(10_000, (user) => ({ role: `role${user % 1000}`, users: [`user${user}`] })),
    ],
  };
  writeFileSync(join(folder, "policy.json"), JSON.stringify(policy));
  grantline(["apply", folder, "--yes", "--database", url]);
  const lines = [
    ...range(1000, (role) => `p, role${role}, data${role % 100}, read`),
    ...range(10_000, (user) => `g, user${user}, role${user % 1000}`),
  ];
  const casbin = await newEnforcer(newModelFromString(MODEL), new StringAdapter(lines.join("\n")));
  const access = await connect({ database: url });
  const questions = range(QUESTIONS, (index) => {
    const user = (index * 7919) % 10_000;
    const data = `data${(user + (index % 2)) % 100}`;
    return { user: `user${user}`, data, permission: `${data}:read` };
  });
  const rate = (asked, ask) => {
    const startedAt = performance.now();
    const answers = asked.map(ask);
    return { answers, perSecond: (asked.length / (performance.now() - startedAt)) * 1000 };
  };
  const many = range(50, () => questions).flat();
  const pairs = range(5, (round) => {
    const theirs = rate(questions.slice(round * 200, (round + 1) * 200), ({ user, data }) =>
      casbin.enforceSync(user, data, "read"),
    );
    const ours = rate(many, ({ user, permission }) => access.can(user, permission));
    if (theirs.answers.some((answer, index) => answer !== ours.answers[round * 200 + index]))
      throw new Error("The answers differ");
    return [ours.perSecond, theirs.perSecond];
  });

  const delays = [];
  for (let user = 0; user < 5; user++) {
    const startedAt = performance.now();
    await query(url, "select grantline.unassign($1, $2)", [`user${user}`, `role${user}`]);
    while (access.can(`user${user}`, `data${user}:read`)) await new Promise((resolve) => setTimeout(resolve, 1));
    delays.push(performance.now() - startedAt);
  }
  await access.close();
  return {
    ratio: median(pairs.map(([ours, theirs]) => ours / theirs)),
    perSecond: median(pairs.map(([ours]) => ours)),
    revocation: Math.max(...delays),
  };
}
