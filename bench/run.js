// npm run bench [-- --quick] [-- --only TEXT] [-- FOLDER ...]
// Prints a Markdown table. Folders are measured as well as the generated shapes; --quick skips the million.

import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir, totalmem } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { query, startPostgres } from "../test/support/postgres.js";
import { startAction } from "./action.js";
import { libraryCheck, sqlCheck } from "./checks.js";
import { measureJobs, paired } from "./jobs.js";
import { diamondSeconds, limitTimes } from "./limits.js";
import { grantline, node } from "./measure.js";
import { SHAPES, writeShape } from "./shapes.js";

const TARGETS = {
  "first apply": 2,
  "plan, no change": 2.5,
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
  if ("limits".includes(values.only)) {
    for (const [name, seconds] of limitTimes(scratch))
      row(name, "refused, in a 256 MB heap", `${seconds.toFixed(2)} s`, seconds, 5);
    const [narrow, wide] = [40, 400].map((width) => diamondSeconds(scratch, width));
    row("diamonds, 64 deep: 400 wide against 40", "plan", `${wide.toFixed(1)} s`, wide / narrow, 12);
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
