/** The files that a repository needs to run Grantline on GitHub, with their paths from its root. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { brotliDecompressSync } from "node:zlib";
import type { SourceFile } from "../files/source.ts";
import { packaged } from "../package.ts";

export const ACTION_FOLDER = ".github/actions/grantline";
export const WORKFLOW_FOLDER = ".github/workflows";

export function actionFiles(): SourceFile[] {
  const read = (name: string) => readFileSync(packaged("dist/action", name));
  const files = {
    "action.yml": read("action.yml"),
    "main.mjs": brotliDecompressSync(read("main.mjs.br")),
    "LICENSES.txt": brotliDecompressSync(read("LICENSES.txt.br")),
  };
  return Object.entries(files).map(([name, bytes]) => ({ path: `${ACTION_FOLDER}/${name}`, bytes }));
}

/** Those of the Action's files that a repository lacks, or has in another version. git may have changed their line ends. */
export function outdatedActionFiles(root: string): SourceFile[] {
  const textOf = (bytes: Uint8Array) => Buffer.from(bytes).toString().replaceAll("\r\n", "\n");
  return actionFiles().filter(
    ({ path, bytes }) => !existsSync(`${root}/${path}`) || textOf(readFileSync(`${root}/${path}`)) !== textOf(bytes),
  );
}

interface Layout {
  directory: string;
  branch: string;
  /** What `uses:` names, if not the repository's own copy. */
  action?: string;
}

const quoted = (text: string) =>
  /^[a-z][\w./@-]*$/i.test(text) && !/^(null|true|false)$/i.test(text) ? text : JSON.stringify(text);

export function workflowFiles({ directory, branch, action }: Layout): SourceFile[] {
  // In a filter these characters are patterns.
  const filter = quoted(branch.replaceAll(/[+!]/g, "\\$&"));
  return readdirSync(packaged("examples/workflows")).map((name) => {
    const text = readFileSync(packaged("examples/workflows", name), "utf8")
      .replace(`./${ACTION_FOLDER}`, (own) => (action === undefined ? own : quoted(action)))
      .replace("branches: [main]", () => `branches: [${filter}]`)
      .replace("the branch main", () => `the branch ${branch}`)
      .replace(/^( +)command: (review|apply|drift)\r?\n/m, (line, indent) =>
        directory === "policies" ? line : `${line}${indent}directory: ${JSON.stringify(directory)}\n`,
      );
    return { path: `${WORKFLOW_FOLDER}/${name}`, bytes: Buffer.from(text) };
  });
}
