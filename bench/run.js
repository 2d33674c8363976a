// npm run bench [-- --quick] [-- --only TEXT] [-- FOLDER ...]
// Prints a Markdown table. Folders are measured as well as the generated shapes; --quick skips the million.

import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { cpus, tmpdir, totalmem } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { query, startPostgres } from "../test/support/postgres.js";
import { startAction } from "./action.js";
import { libraryCheck, scopesCheck, sqlCheck } from "./checks.js";
import { pageTimes } from "./console.js";
import { measureJobs, paired } from "./jobs.js";
import { diamondSeconds, limitTimes } from "./limits.js";
import { grantline, node } from "./measure.js";
import { libraryMemory, revocationDelay, serveTimes } from "./running.js";
import { runtimeCosts } from "./runtime.js";
import { SHAPES, writeShape } from "./shapes.js";
import { targetWriteCosts } from "./target-writes.js";
import { targetCosts } from "./targets.js";
import { tenantCosts } from "./tenants.js";
import { upgradesUnderChecks } from "./upgrade.js";

const TARGETS = {
  "first apply": 1.8,
  "plan, no change": 1.8,
  drift: 2.5,
  "apply, one line": 2.5,
  "plan, 10,000 changes": 2,
  "plan, a permission for everyone": 2,
};
const options = {
  quick: { type: "boolean" },
  only: { type: "string", default: "" },
  runs: { type: "string", default: "3" },
};
const { values, positionals: folders } = parseArgs({ options, allowPositionals: true });
const server = await startPostgres({ durable: true });
const scratch = mkdtempSync(join(tmpdir(), "grantline-bench-"));

function row(data, job, measured, figure, target, isMet = figure <= target) {
  console.log(
    `| ${data} | ${job} | ${measured} | ${figure.toFixed(figure < 100 ? 2 : 0)} | ${target}${isMet ? "" : " **missed**"} |`,
  );
}

async function emptyDatabase(name) {
  await query(server.url, `drop database if exists ${name} with (force)`);
  await query(server.url, `create database ${name}`);
  await query(server.url, "checkpoint");
  return Object.assign(new URL(server.url), { pathname: `/${name}` }).href;
}

async function measure(data, folder) {
  const { jobs, url } = await measureJobs({
    folder,
    scratch: mkdtempSync(join(scratch, "v")),
    emptyDatabase,
    runs: Number(values.runs),
    hasYardsticks: true,
  });
  for (const [job, result] of Object.entries(jobs))
    if (result) row(data, job, `${result.seconds.toFixed(2)} s`, result.ratio, TARGETS[job]);
  return { jobs, url };
}

async function measureCan(data, url) {
  const { ratio, milliseconds, allowed } = await sqlCheck(url, scratch);
  row(data, `\`can\` (${Math.round(allowed * 100)}% allowed)`, `${milliseconds.toFixed(3)} ms`, ratio, 3);
}

async function measureStart(data, job, start, target) {
  const { seconds, ratio } = await paired(9, start, () => node(["-e", "0"]));
  row(data, job, `${seconds.toFixed(2)} s`, ratio, target);
}

async function measureShape(shape) {
  const { jobs: small } = await measure(
    `${shape}, 100,000`,
    writeShape(shape, 100_000, join(scratch, `${shape} small`)),
  );
  if (values.quick) return;
  const folder = writeShape(shape, 1_000_000, join(scratch, `${shape} large`));
  const { jobs, url } = await measureJobs({ folder, scratch: mkdtempSync(join(scratch, "v")), emptyDatabase, runs: 1 });
  for (const [job, { seconds, megabytes }] of Object.entries(jobs)) {
    const growth = seconds / small[job].seconds;
    row(
      `${shape}, 1,000,000`,
      job,
      `${seconds.toFixed(1)} s, ${Math.round(megabytes)} MB`,
      growth,
      "12, 1,024 MB",
      growth <= 12 && megabytes <= 1024,
    );
  }
  await measureCan(`${shape}, 1,000,000`, url);
}

/** Each data set is applied once, and is then used for all the jobs of a process that stays up. */
async function measureRunning() {
  const applied = async (name, kind, memberships, tenants) => {
    const [folder, url] = [writeShape(kind, memberships, join(scratch, name), tenants), await emptyDatabase(name)];
    grantline(["apply", folder, "--yes", "--database", url]);
    return { folder, url };
  };
  const large = await applied("large", "a thousand tenants", 1_000_000);
  const scopes = await scopesCheck(large.url, scratch);
  row("large", "`scopes_where`, with no ANALYZE", `${scopes.milliseconds.toFixed(2)} ms`, scopes.ratio, 8);

  const [small, huge] = [
    await applied("small", "a thousand tenants", 10_000, 10),
    await applied("huge", "one huge tenant", 1_000_000),
  ];
  await query(server.url, "checkpoint");
  const least = await revocationDelay(small.url);
  for (const [data, { url }, target] of [
    ["large", large, 2],
    ["one huge tenant", huge, 10],
  ]) {
    const delay = await revocationDelay(url);
    row(data, "a revocation reaches the library, against small", `${delay.toFixed(1)} ms`, delay / least, target);
  }

  const { idle, busy } = await libraryMemory(large.url);
  const memory = `${Math.round(busy.megabytes)} MB, ${Math.round(busy.core * 100)}% of a core`;
  row("large", "the library's peak memory during writes", memory, busy.megabytes / idle.megabytes, 1.3);

  const calls = await serveTimes(large.url, large.folder);
  row("large", "`/v1/check`", `${Math.round(calls.each * 1000)} µs`, calls.ratio, 2.5);
  for (const [job, { p99, worst }] of [
    ["writes", calls.writing],
    ["an apply", calls.applying],
  ])
    row(
      "large",
      `its p99 during ${job}`,
      `${p99.toFixed(1)} ms, the worst ${Math.round(worst)} ms`,
      p99 / calls.idle.p99,
      3,
    );
}

async function measureChanges() {
  for await (const [data, job, measured, ratio, target, isLeast] of runtimeCosts(emptyDatabase, scratch))
    row(
      data,
      job,
      measured,
      ratio,
      isLeast ? `at least ${target}` : target,
      isLeast ? ratio >= target : ratio <= target,
    );
}

/** The fake GitHub is part of the tests, so their runner runs this. */
function measureDaemon() {
  const out = join(scratch, "daemon.json");
  node([fileURLToPath(new URL("../node_modules/vitest/vitest.mjs", import.meta.url)), "run", "--project", "bench"], {
    env: { BENCH_OUT: out },
  });
  const { small, large } = JSON.parse(readFileSync(out, "utf8"));
  for (const job of Object.keys(large))
    row(
      "large",
      `the daemon, from a push to ${job}, against small`,
      `${Math.round(large[job])} ms`,
      large[job] / small[job],
      2,
    );
}

try {
  const [{ server_version }] = await query(server.url, "show server_version");
  console.log(
    `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.versions.node}, Postgres ${server_version}\n`,
  );
  console.log("| Data | Job | Measured | Ratio | Target |\n|---|---|---|---|---|");
  for (const shape of Object.keys(SHAPES)) if (shape.includes(values.only)) await measureShape(shape);
  for (const folder of folders) {
    const data = resolve(folder).split("/").slice(-2).join("/");
    await measureCan(data, (await measure(data, folder)).url);
    await measureStart(data, "validate", () => grantline(["validate", folder]), 10);
  }
  if (!values.quick && "running".includes(values.only)) await measureRunning();
  if (!values.quick && "changes".includes(values.only)) await measureChanges();
  if (!values.quick && "costly".includes(values.only)) {
    for await (const { name, size, milliseconds, longestWait, growth } of tenantCosts(emptyDatabase, scratch)) {
      const data = `n = ${size.toLocaleString("en")}`;
      row(data, `${name}, against n/4`, `${Math.round(milliseconds)} ms`, growth, 6);
      row(data, "the longest wait of a check meanwhile", `${Math.round(longestWait)} ms`, longestWait / 100, 1);
    }
  }
  if (!values.quick && "console".includes(values.only)) {
    for await (const { data, name, milliseconds, ratio } of pageTimes(emptyDatabase, scratch))
      row(data, `the console: ${name}`, `${Math.round(milliseconds)} ms`, ratio, 2);
  }
  if (!values.quick && "daemon".includes(values.only)) measureDaemon();
  if ("targets".includes(values.only)) {
    for (const [job, { added, bare }] of Object.entries(await targetCosts(emptyDatabase, scratch, Number(values.runs))))
      row(
        "100,000 assignments",
        `what a target adds to ${job}`,
        `${added.toFixed(2)} s, against ${bare.toFixed(2)} s`,
        added / bare,
        job === "reading" ? 3 : 2,
      );
  }
  if ("sign-ups".includes(values.only))
    for await (const found of targetWriteCosts(emptyDatabase, scratch)) row(...found);
  if ("limits".includes(values.only)) {
    for (const [name, seconds] of limitTimes(scratch))
      row(name, "refused, in a 256 MB heap", `${seconds.toFixed(2)} s`, seconds, 5);
    const [narrow, wide] = [40, 400].map((width) => diamondSeconds(scratch, width));
    row("diamonds, 64 deep: 400 wide against 40", "plan", `${wide.toFixed(1)} s`, wide / narrow, 12);
  }
  if ("upgrade".includes(values.only)) {
    for await (const { data, load, seconds, longest } of upgradesUnderChecks(emptyDatabase))
      row(
        data,
        `the longest check, of ${load}`,
        `${Math.round(longest)} ms, in an upgrade of ${seconds.toFixed(1)} s`,
        longest / 1000,
        0.5,
      );
  }
  if ("start".includes(values.only)) {
    await measureStart("", "--help", () => grantline(["--help"]), 3);
    await measureStart("", "the Action's start", startAction, 3);
  }
  if ("library".includes(values.only)) {
    const { ratio, perSecond, revocation } = await libraryCheck(await emptyDatabase("library"), scratch);
    row(
      "1,000 roles, 10,000 users",
      "the library",
      `${Math.round(perSecond).toLocaleString("en")} a second`,
      ratio,
      "at least 2,000",
      ratio >= 2000,
    );
    row("1,000 roles, 10,000 users", "a revocation reaches it", `${Math.round(revocation)} ms`, revocation / 1000, 1);
  }
} finally {
  await server.stop();
  rmSync(scratch, { recursive: true, force: true });
}
