// How soon each limit is refused under a small heap, and how deep, wide graphs below the limits scale.
import { mkdirSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { grantline } from "./measure.js";

const range = (length, make) => Array.from({ length }, (_, index) => make(index));
const MIB = 2 ** 20;
const OWNER = { permissions: ["p", "q"], users: ["root"], assignments: [{ role: "root", users: ["root"] }] };

/** A number stands for a file of that size. */
function write(folder, files) {
  mkdirSync(folder, { recursive: true });
  for (const [name, content] of Object.entries(files)) {
    writeFileSync(join(folder, name), typeof content === "number" ? "" : content);
    if (typeof content === "number") truncateSync(join(folder, name), content);
  }
  return folder;
}

const chain = (section, link) =>
  `version: 1\n${section}:\n${range(50_000, (i) => `  n${i}: { ${link}: [n${i + 1}] }\n`).join("")}  n50000:\n`;

const PAST_LIMITS = {
  "a file of 65 MiB": { "a.yaml": 65 * MIB },
  "a policy of 540 MiB": Object.fromEntries(range(9, (index) => [`${index}.yaml`, 60 * MIB])),
  "YAML a million deep": { "a.yaml": "[".repeat(1e6) + "]".repeat(1e6) },
  "aliases that double 60 times": {
    "a.yaml": `l0: &l0 [x]\n${range(60, (i) => `l${i + 1}: &l${i + 1} [*l${i}, *l${i}]\n`).join("")}`,
  },
  "50,000 levels of roles": { "a.yaml": chain("roles", "includes") },
  "50,000 levels of groups": { "a.yaml": chain("groups", "groups") },
};

export function* limitTimes(scratch) {
  for (const [name, files] of Object.entries(PAST_LIMITS)) {
    const { seconds, stdout } = grantline(["validate", write(join(scratch, name), files)], { heap: 256, status: 3 });
    if (!stdout.includes("error[limit]")) throw new Error(`${name} was not refused as a limit`);
    yield [name, seconds];
  }
}

/** 64 levels of roles and of groups, each linked to two of the next level, so that paths double at every level. */
function diamonds(width, lowest) {
  const level = (make) =>
    Object.fromEntries(
      range(64, (depth) => range(width, (index) => [`n${depth}-${index}`, make(depth, index)])).flat(),
    );
  const next = (depth, index) => (depth === 63 ? [] : [`n${depth + 1}-${index}`, `n${depth + 1}-${index ^ 1}`]);
  return JSON.stringify({
    version: 1,
    ...OWNER,
    users: ["root", ...range(width, (index) => `u${index}`)],
    roles: {
      root: { permissions: ["*"] },
      ...level((depth, index) => ({ includes: next(depth, index), permissions: depth === 63 ? lowest : [] })),
    },
    groups: level((depth, index) => ({ groups: next(depth, index), members: depth === 63 ? [`u${index}`] : [] })),
    assignments: [...OWNER.assignments, ...range(width, (index) => ({ role: `n0-${index}`, groups: [`n0-${index}`] }))],
  });
}

/** The plan adds a permission to each lowest role, which changes every role above it. */
export function diamondSeconds(scratch, width) {
  const [before, after] = [["p"], ["p", "q"]].map((lowest) =>
    write(join(scratch, `diamonds ${width} ${lowest}`), { "a.json": diamonds(width, lowest) }),
  );
  return grantline(["plan", after, "--base", before, "--actor", "root"]).seconds;
}
