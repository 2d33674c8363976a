// Each job of the command line, as a whole process, beside its yardstick.
import { cpSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { editSource } from "../build/files/edit/edit.js";
import { readFolder } from "../build/files/folder.js";
import { parseFiles } from "../build/files/read/read.js";
import { floor, grantline, median } from "./measure.js";

/** Runs the two in turn, and gives the median of their ratios. `prepare` is not timed. */
export async function paired(runs, ours, yardstick, prepare) {
  const pairs = [];
  for (let run = 0; run < runs; run++) {
    await prepare?.();
    pairs.push([ours(run), yardstick?.()]);
  }
  return {
    seconds: median(pairs.map(([own]) => own.seconds)),
    megabytes: Math.max(...pairs.map(([own]) => own.megabytes)),
    ratio: yardstick && median(pairs.map(([own, other]) => own.seconds / other.seconds)),
  };
}

/** Copies of the policy with one line changed, with 10,000 changes, and with a permission for everyone. */
function variantsOf(folder, scratch) {
  const source = readFolder(folder);
  const { policy } = parseFiles(source);
  const root = policy.get("/");
  const variant = (name, deltas) => {
    const copy = join(scratch, name);
    cpSync(folder, copy, { recursive: true });
    for (const { path, bytes } of editSource(source, deltas)) {
      mkdirSync(join(copy, path, ".."), { recursive: true });
      writeFileSync(join(copy, path), bytes);
    }
    return copy;
  };
  const joins = [];
  for (let offset = 0; offset < 3 && joins.length < 10_000; offset++) {
    for (const [scope, { users, groups, members }] of policy) {
      const names = [...groups.keys()];
      for (const [index, name] of [...(names.length > 0 ? users.keys() : [])].entries()) {
        const of = names[(index * 3 + offset) % names.length];
        if (joins.length < 10_000 && !members.get(of)?.has(name))
          joins.push({ table: "members", scope, of, name, after: {} });
      }
    }
  }
  const [common] = [...policy.values()].flatMap(({ defaultRoles }) => [...defaultRoles.keys()]).concat("viewer");
  const role = root.roles.get(common);
  const permission = { table: "permissions", scope: "/", of: "", name: "bench:new", after: {} };
  const widened = {
    table: "roles",
    scope: "/",
    of: "",
    name: common,
    after: { ...role, permissions: [...role.permissions, permission.name].sort() },
  };
  return {
    oneLine: variant("one-line", [joins[0] ?? { table: "users", scope: "/", of: "", name: "bench-user", after: {} }]),
    many: joins.length >= 5000 && variant("many", joins),
    everyone: variant("everyone", [permission, widened]),
  };
}

/** The policy's user `root` must hold `*`. With `hasYardsticks` off, only our own side is run. */
export async function measureJobs({ folder, scratch, emptyDatabase, runs, hasYardsticks }) {
  const variants = variantsOf(folder, scratch);
  const urls = {};
  const run = (...args) => grantline([...args, "--database", urls.ours], { withMemory: true });
  const yardstick = (measure) => (hasYardsticks ? measure : undefined);
  const reading = yardstick(() => floor(["read", folder, urls.floor]));
  const planning = yardstick(() => run("plan", folder));
  const empty = async () =>
    Object.assign(urls, { ours: await emptyDatabase("ours"), floor: await emptyDatabase("floor") });
  const jobs = {
    "first apply": await paired(
      runs,
      () => run("apply", folder, "--yes"),
      yardstick(() => floor(["write", folder, urls.floor])),
      empty,
    ),
    "plan, no change": await paired(runs, () => run("plan", folder, "--exit-code"), reading),
    drift: await paired(runs, () => run("drift"), reading),
    "plan, 10,000 changes":
      variants.many && (await paired(runs, () => run("plan", variants.many, "--actor", "root"), planning)),
    "plan, a permission for everyone": await paired(
      runs,
      () => run("plan", variants.everyone, "--actor", "root"),
      planning,
    ),
    "apply, one line": await paired(
      runs,
      (index) => run("apply", index % 2 ? folder : variants.oneLine, "--yes", "--actor", "root"),
      reading,
    ),
  };
  return { jobs, url: urls.ours };
}
