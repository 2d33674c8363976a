// How long an upgrade of each release's store holds up the checks that keep coming.
import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { connect } from "../dist/index.js";
import { query } from "../test/support/postgres.js";
import { CAN, SCOPES_WHERE, startChecks } from "../test/support/steady-checks.js";

const COMMAND = fileURLToPath(new URL("../dist/cli.js", import.meta.url));
const ENTRIES = 220_000;
const LOADS = {
  "10 a second": [[CAN], 100],
  "4 connections that never pause": [[CAN, CAN, CAN, SCOPES_WHERE], 0],
};

/** Repeats the store's own changes. An upgrade does not verify the log, so the copies keep their hashes. */
const LENGTHEN_LOG = `
  insert into grantline.audit
  select (select max(seq) from grantline.audit) + row_number() over (), at, entry, hash
  from generate_series(1, ${ENTRIES}), (select * from grantline.audit where entry ->> 'event' = 'change') changes
  limit ${ENTRIES}`;

export async function* upgradesUnderChecks(emptyDatabase) {
  for (const release of ["0.1", "0.2"]) {
    for (const [load, [statements, pause]] of Object.entries(LOADS)) {
      const url = await emptyDatabase("upgrade");
      await query(url, readFileSync(new URL(`../test/stores/${release}.sql`, import.meta.url), "utf8"));
      await query(url, LENGTHEN_LOG);
      const library = await connect({ database: url, pollInterval: 100 });
      const stop = await startChecks(url, statements, pause);
      const startedAt = performance.now();
      await promisify(execFile)(process.execPath, [COMMAND, "migrate", "--database", url]);
      const seconds = (performance.now() - startedAt) / 1000;
      const { answers, longest } = await stop();
      await library.close();
      if (answers.join() !== "true") throw new Error(`During the upgrade, checks gave ${answers}`);
      yield { data: `${release}, with ${ENTRIES.toLocaleString("en")} log entries`, load, seconds, longest };
    }
  }
}
