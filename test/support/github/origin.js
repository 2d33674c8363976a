// The bare git repository behind the fake. As on GitHub, forks share its objects.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import YAML from "yaml";
import { CLEAN_ENV, git } from "../cli.js";
import { filesOf, patched, scratchFolder } from "../policies.js";

export const NO_COMMIT = "0".repeat(40);

export function bareRepository(folder) {
  const path = scratchFolder();
  git(path, "init", "--bare", "--template=");
  const run = (args, input) =>
    execFileSync("git", args, { cwd: path, env: CLEAN_ENV, input, encoding: "utf8", stdio: "pipe" }).trim();
  const answers = new Map();
  /** For questions about SHAs, whose answers never change. */
  const ask = (args) => answers.get(String(args)) ?? answers.set(String(args), run(args)).get(String(args));
  const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;
  let count = 0;

  /** `edits` are commands of git fast-import. No two commits have the same date, and so the same SHA. */
  function write(parents, message, edits, name = "Test") {
    const links = parents.map((parent, index) => `${index === 0 ? "from" : "merge"} ${parent}\n`);
    const committer = `committer ${name} <${name}@example.com> ${1_700_000_000 + count++} +0000\n`;
    const commit = ["commit refs/scratch\nmark :1\n", committer, data(message), ...links, ...edits];
    return run(
      ["-c", "fastimport.unpackLimit=0", "fast-import", "--quiet", "--force"],
      `${commit.join("")}\nget-mark :1\n`,
    );
  }

  function documentAt(commit, file) {
    const [header, ...lines] = run(["cat-file", "--batch"], `${commit}:${file}\n`).split("\n");
    return header.endsWith("missing") ? {} : YAML.parse(lines.join("\n"));
  }

  function policyFiles(parent, change) {
    return Object.entries(typeof change === "string" ? YAML.parse(change) : change).map(([key, patch]) => {
      if (/\.\w+$/.test(key)) return [`${folder}/${key}`, patch];
      const file = `${folder}/${filesOf({ [key]: {} })[0].path}`;
      if (patch === null) return [file, null];
      const document = patched(parent ? documentAt(parent, file) : {}, patch);
      return [file, filesOf({ [key]: document })[0].bytes.toString()];
    });
  }

  return {
    path,
    run,
    /** `change` patches the policy, as in the scenarios. `files` are from the root: text, { linkTo }, or null to delete. */
    commit(parent, change, { files = {}, message = "Change the policy", name } = {}) {
      const edits = [...policyFiles(parent, change ?? {}), ...Object.entries(files)].map(([file, content]) => {
        if (content === null) return `D ${JSON.stringify(file)}\n`;
        return `M ${content.linkTo ? 120000 : 100644} inline ${JSON.stringify(file)}\n${data(content.linkTo ?? content)}`;
      });
      return write(parent ? [parent] : [], message, edits, name);
    },
    commitTree: (tree, parents, message) => write(parents, message, [`M 040000 ${tree} ""\n`]),
    treeOf: (commit) => ask(["rev-parse", `${commit}^{tree}`]),
    mergedTree: (ours, theirs) => ask(["merge-tree", "--write-tree", ours, theirs]),
    between: (base, head) => ask(["rev-list", "--reverse", `${base}..${head}`]).match(/\w+/g) ?? [],
    parentsOf: (commit) => ask(["rev-parse", `${commit}^@`]).match(/\w+/g) ?? [],
    messageOf: (commit) => ask(["log", "-1", "--format=%B", commit]),
    // Refs are read and written as files, since starting git is most of what these tests cost.
    getRef: (ref) => (existsSync(join(path, ref)) ? readFileSync(join(path, ref), "utf8").trim() : undefined),
    setRef(ref, commit) {
      mkdirSync(dirname(join(path, ref)), { recursive: true });
      if (commit === NO_COMMIT) rmSync(join(path, ref), { force: true });
      else writeFileSync(join(path, ref), `${commit}\n`);
    },
  };
}
