// The --after-write command: one run at a time, no process left behind, and failures that a server tells of and retries.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { createAfterWriteRunner } from "../../src/reconcile/targets/after-write-runner.ts";
import { chat, daemonOn, eventually, HOUR } from "../daemon/support.js";
import { grantline } from "../support/cli.js";
import { bareRepository } from "../support/github/origin.js";
import { tokenFor } from "../support/http.js";
import { scratchFolder } from "../support/policies.js";
import { shop, shopApplication } from "../support/targets.js";

function isRunning(pid) {
  try {
    process.kill(Number(pid), 0);
    // In a container, nothing may ever reap an orphan that has ended.
    return process.platform !== "linux" || !readFileSync(`/proc/${pid}/stat`, "utf8").includes(") Z ");
  } catch {
    return false;
  }
}

/** A command that notes the targets of each run. It waits while the file `held` is there, and fails while `broken` is. */
function script(...files) {
  const folder = scratchFolder();
  const linesOf = (name) =>
    existsSync(join(folder, name)) ? readFileSync(join(folder, name), "utf8").trim().split("\n") : [];
  for (const name of files) writeFileSync(join(folder, name), "");
  const remove = (name) => rmSync(join(folder, name), { force: true });
  onTestFinished(() => remove("held"));
  return {
    command: `cd ${folder}; echo $GRANTLINE_TARGETS >> runs
      (while [ -e held ]; do sleep 0.1; done) & echo $! >> children; wait; [ ! -e broken ] # s3cret`,
    runs: () => linesOf("runs"),
    remove,
    started: () => eventually(() => expect(linesOf("children")[0]).toMatch(/\d/)),
    /** The processes that its shells started, and that still run. */
    survivors: () => linesOf("children").filter(isRunning),
  };
}

function monitoredRunner(command, limits) {
  const [failures, recoveries] = [[], []];
  const monitor = { onFailure: (run) => failures.push(run), onRecovery: (targets) => recoveries.push(targets) };
  const runner = createAfterWriteRunner(command, monitor, { wait: HOUR, stop: 1, ...limits });
  onTestFinished(runner.stop);
  return { ...runner, failures, recoveries };
}

describe("the runner", () => {
  test("the writes that arrive during a run share one more, with all of their targets", async () => {
    const { command, runs, remove, started } = script("held");
    const runner = createAfterWriteRunner(command);
    const first = runner.run(["a"]);
    await started();
    const later = [["b"], ["c", "a"], ["b"]].map(runner.run);
    remove("held");
    await Promise.all([first, ...later]);
    expect(runs()).toEqual(["a", "a b c"]);
  });

  test("a run that is over its time ends with all that it started", async () => {
    const { command, survivors, started } = script("held");
    const run = createAfterWriteRunner(command, undefined, { run: 3000 }).run(["a"]);
    await started();
    expect(await run).toBe("took over 3 s, and was killed");
    await eventually(() => expect(survivors()).toEqual([]));
  });

  test("a server's caller stops waiting, and the run goes on", async () => {
    const { command, survivors, started } = script("held");
    expect(await monitoredRunner(command, { wait: 10 }).run(["a"])).toBe("has not finished after 0.01 s");
    await started();
    expect(survivors()).toHaveLength(1);
  });

  test("the pause between tries doubles, up to a limit", async () => {
    const { run, failures } = monitoredRunner("exit 1", { firstRetry: 10, longestRetry: 50 });
    await run(["a"]);
    await eventually(() => expect(failures.length).toBeGreaterThan(4));
    expect(failures.slice(0, 5).map(({ retryInSeconds }) => retryInSeconds)).toEqual([0.01, 0.02, 0.04, 0.05, 0.05]);
  });

  test("the targets of a failed run join the next", async () => {
    const { command, runs, remove } = script("broken");
    const { run } = monitoredRunner(command, { firstRetry: HOUR });
    await run(["a"]);
    remove("broken");
    await run(["b"]);
    await run(["c"]);
    expect(runs()).toEqual(["a", "a b", "c"]);
  });

  test("a retry that is still due when the server stops is made at once", async () => {
    const { command, remove } = script("broken");
    const { run, stop, recoveries } = monitoredRunner(command, { firstRetry: HOUR, stop: HOUR });
    await run(["a"]);
    remove("broken");
    await stop();
    expect(recoveries).toEqual([["a"]]);
  });

  test("a command that cannot start is a failure that does not quote it", async () => {
    expect(await createAfterWriteRunner("s3cret\0").run(["a"])).toBe("could not start (ERR_INVALID_ARG_VALUE)");
  });
});

describe("under serve", () => {
  const USERS = Array.from({ length: 12 }, (_, index) => `u${index}`);

  async function serving(command) {
    const app = await shopApplication({ "/": { settings: { runtime: ["assignments"] } }, acme: { "+users": USERS } });
    await app.run("insert into users (email) select unnest($1::text[])", [USERS]);
    const headers = { authorization: `Bearer ${(await tokenFor(app, "olga", { write: true })).secret}` };
    const run = grantline(["serve", "--write", "--port", "0", "--database", app.url, "--after-write", command]);
    onTestFinished(() => run.child.kill("SIGKILL"));
    const url = await eventually(() => /^Listening on (\S+)\n/.exec(run.output.stdout)[1]);
    return {
      app,
      run,
      grant: (user) =>
        fetch(`${url}/v1/changes`, {
          method: "POST",
          headers,
          body: JSON.stringify({ changes: [{ op: "add", kind: "assignment", scope: "acme", role: "viewer", user }] }),
        }).then(
          ({ status }) => status,
          () => "cut off",
        ),
      metrics: async () => (await fetch(`${url}/metrics`)).text(),
      logged: () =>
        run.output.stdout
          .split("\n")
          .slice(1, -1)
          .map((line) => JSON.parse(line)),
    };
  }

  test("twelve writes beside a slow command start it once, and once more when that has ended", async () => {
    const { command, runs, remove, started } = script("held");
    const { app, grant } = await serving(command);
    const replies = Promise.all(USERS.map(grant));
    await started();
    await eventually(async () => expect((await app.held()).filter((row) => /^u\d/.test(row))).toHaveLength(12));
    expect(runs()).toEqual(["app"]);
    remove("held");
    expect(await replies).toEqual(USERS.map(() => 200));
    // The last write may be visible a moment before the server hears that it has committed.
    await eventually(() => expect([2, 3]).toContain(runs().length));
  });

  test("a failure shows in the log and the metrics until a retry works", async () => {
    const { command, remove } = script("broken");
    const { run, grant, metrics, logged } = await serving(command);
    await grant("u0");
    expect(await metrics()).toMatch(/^grantline_after_write_failures_total [1-9].*^grantline_after_write_failing 1$/ms);
    remove("broken");
    await eventually(() => expect(logged().at(-1)).toMatchObject({ msg: "--after-write worked again" }));
    expect(await metrics()).toContain("\ngrantline_after_write_failing 0");
    expect(logged()[1]).toMatchObject({ level: "error", reason: "The command exited with 1.", targets: ["app"] });
    expect(run.output.stdout).not.toContain("s3cret");
  });

  test.for(["SIGTERM", "SIGKILL"])("nothing of the command outlives %s", async (signal) => {
    const { command, survivors, started } = script("held");
    const { run, grant } = await serving(command);
    grant("u0");
    await started();
    run.child.kill(signal);
    await eventually(() => expect(survivors()).toEqual([]));
  });
});

test("Ctrl-C on a command ends its --after-write too", async () => {
  const [app, { command, survivors, started }] = [await shopApplication(), script("held")];
  const flags = ["--actor", "olga", "--reason", "Test", "--database", app.url, "--after-write", command];
  const run = grantline(["suspend", "bob", ...flags]);
  await started();
  run.child.kill("SIGINT");
  await eventually(() => expect(survivors()).toEqual([]));
});

test("the daemon tries a failed command again, and sends one notice however often it fails", async () => {
  const [app, origin, { url, messages }] = [await shopApplication(null), bareRepository("policies"), await chat()];
  origin.setRef("refs/heads/main", origin.commit(undefined, shop()));
  const { command, remove } = script("broken");
  const flags = { repo: origin.path, actor: "olga", interval: HOUR, driftInterval: HOUR, notify: url };
  const daemon = await daemonOn(app, { ...flags, afterWrite: command });
  await eventually(async () => expect(await daemon.metric("after_write_failures_total")).toBeGreaterThan(1));
  remove("broken");
  await eventually(() => expect(daemon.logged("--after-write worked again")).toHaveLength(1));
  expect(messages).toEqual([expect.stringContaining("the --after-write command failed")]);
});
