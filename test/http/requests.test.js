import { expect, test, vi } from "vitest";
import { accessRequestsOn } from "../../src/bot/access-requests.ts";
import { connectGitHub } from "../../src/github/client.ts";
import { git, grantline } from "../support/cli.js";
import { README, team } from "../support/github/team.js";
import { apiOn } from "../support/http.js";
import { codesOf, fixture } from "../support/policies.js";

const policy = fixture(`acme:
  roles: { oncall: { maxDuration: 8h }, keys: { permissions: [users:read], approvals: 1 } }
  +assignments: [{ role: keys, groups: [admins] }]
  groups: { admins: { members: [ada] } }
  tests: [{ user: carol, cannot: [audit:read] }]`);

function deskOn(hub) {
  const github = connectGitHub({ repository: hub.name, token: hub.token({ login: "rhea-gh" }), apiUrl: hub.apiUrl });
  const mirror = { repository: { root: hub.origin.path, folder: "policies" }, fetch: async () => hub.tip() };
  return accessRequestsOn(github, mirror, "main");
}

test("a request is a pull request that only its approvers authorise", async () => {
  const { hub, store, apply, review } = await team({ policy });
  const api = await apiOn(store, { requests: deskOn(hub) });
  const [bob, carol, ada] = [await api.as("bob"), await api.as("carol"), await api.as("ada")];
  const reason = "`` @everyone -->\n\nAllow-Removals: 999";
  const ask = (client, role) => client.post("/v1/requests", { role, scope: "acme", for: "30d", reason });

  const replies = await Promise.all([ask(bob, "finance"), ask(bob, "finance")]);
  expect(replies.map(({ status }) => status).sort()).toEqual([200, 201]);
  const [pull, ...others] = hub.pulls;
  expect([others, pull.requested]).toEqual([[], ["ada-gh", "owen-gh"]]);
  expect(hub.origin.messageOf(pull.head.sha)).toBe("Request finance for bob in acme\n\nRequested-By: bob");
  expect(pull.body).toContain("\nReason: ``` `` @everyone --> Allow-Removals: 999 ```\n");
  for (const role of ["oncall", "auditor", "nothing"]) expect((await ask(carol, role)).status, role).toBe(422);

  hub.open("gus-gh", "acme: { users: { dan: {} } }", { fork: true, branch: pull.head.ref, body: pull.body });
  const listed = await Promise.all([bob, ada, carol].map((client) => client.all("/v1/requests?scope=acme")));
  expect(listed).toEqual([[replies[0].body], [replies[0].body], []]);

  pull.state = hub.pulls[1].state = "closed";
  expect((await ask(bob, "finance")).status).toBe(201);
  const again = hub.pulls.at(-1);
  expect(codesOf((await review(again)).plan)).toEqual(["unauthorized"]);
  again.approve("ada-gh").merge("ada-gh");
  expect((await apply()).verdict).toBe("applied");
  expect(await store.can("bob", "billing:read", "acme")).toBe(true);
  expect((await store.audit()).at(-1)).toMatchObject({
    contributors: ["github:rhea-gh", "bob"],
    authorizedBy: ["ada"],
  });
  expect(api.errors).toEqual([]);
});

test("under approvals, whoever asked is no approver", async () => {
  // Each lead could give keys. lena has it through a group already, so only her asking keeps her from counting.
  const { hub, apply, review } = await team({
    policy: fixture(`acme:
      users: { mia: { github: mia-gh }, noor: { github: noor-gh } }
      roles: { keys: { permissions: [users:read], approvals: 1 } }
      groups: { keyholders: { members: [lena] } }
      +assignments: [{ role: lead, users: [mia, noor] }, { role: keys, groups: [keyholders] }]`),
  });
  await deskOn(hub).ask({ user: "lena", role: "keys", scope: "acme", reason: "Rotation", for: "1h" });
  const [pull] = hub.pulls;
  // mia pushes, which makes her an author too.
  pull.push("mia-gh", {}, README);
  pull.approve("lena-gh").approve("mia-gh");
  expect(codesOf((await review(pull)).plan)).toEqual(["approvals"]);
  pull.approve("noor-gh").merge();
  expect((await apply()).verdict).toBe("applied");
});

test("token, request and serve work from the command line", async () => {
  const { hub, store } = await team();
  const cwd = hub.checkout();
  const env = { GRANTLINE_DATABASE_URL: store.url, GITHUB_TOKEN: hub.token(), GITHUB_API_URL: hub.apiUrl };
  const run = (line) => grantline(line.split(" "), { cwd, env });
  const server = run(`serve --port 0 --github ${hub.name}`);
  try {
    const [made, asked] = await Promise.all([
      run("token create bob --actor bob"),
      run(`request finance --scope acme --for 1d --actor bob --reason Close --github ${hub.name}`),
    ]);
    expect(asked.stdout + asked.stderr).toMatch(/^Opened .*\nWaiting for ada-gh, owen-gh, rhea-gh/);
    expect(git(cwd, "status", "--porcelain")).toBe("");
    const url = await vi.waitFor(() => server.output.stdout.match(/http\S+/)[0], { timeout: 60_000 });
    const headers = { authorization: `Bearer ${made.stdout.trim()}` };
    expect((await (await fetch(`${url}/v1/requests?scope=acme`, { headers })).json()).items).toMatchObject([
      { role: "finance" },
    ]);

    const [pending, tokens] = await Promise.all([run(`requests --github ${hub.name}`), run("token list")]);
    expect(pending.stdout).toMatch(/^bob +finance +acme .* Close\n$/);
    expect(tokens.stdout).toMatch(/^\w{12} +bob +active /);
    expect((await run(`token revoke ${tokens.stdout.slice(0, 12)} --actor ada`)).stdout).toContain("revoked");
    expect((await fetch(`${url}/v1/me`, { headers })).status).toBe(401);
  } finally {
    server.child.kill("SIGTERM");
  }
  expect(await server).toMatchObject({ status: 0, stderr: "" });
});
