import { existsSync, readFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join, posix, relative, resolve, sep } from "node:path";
import { actionFiles, workflowFiles } from "../../../action/files.ts";
import { editSource, withFiles } from "../../../files/edit/edit.ts";
import { readFolder } from "../../../files/folder.ts";
import type { Source, SourceFile } from "../../../files/source.ts";
import { defaultBranchOf, repositoryOf } from "../../../git/repository.ts";
import { packaged } from "../../../package.ts";
import { Failure } from "../../../policy/findings.ts";
import { deltaAt } from "../../../policy/rows.ts";
import { ROOT } from "../../../policy/scope.ts";
import { canonical, sameValue } from "../../../policy/values.ts";
import { validate } from "../../../reconcile/validate.ts";
import { jsonObjectLines } from "../../../report/json.ts";
import { printable } from "../../../report/style.ts";
import { createFiles, folderArgument, requireNoPolicy } from "../../new-folder.ts";
import { type OutputOptions, userId } from "../../options.ts";
import { EXIT, type ExitCode, print, printText } from "../../output.ts";

interface Options extends OutputOptions {
  model: string;
  owner?: string;
  github?: string;
  action?: string;
  branch?: string;
  workflows: boolean;
}

/** The user who holds `*` in every model. */
const FOUNDER = /\bfounder\b/g;
/** Hidden, so that it is not read as part of the policy. */
const SCHEMA = ".policy.schema.json";

const quoted = (text: string) =>
  /^[a-z][\w.-]*$/i.test(text) && text.toLowerCase() !== "null" ? text : JSON.stringify(text);

function policyFor(model: string, owner: string, github: string | undefined): Source {
  const files = readFolder(packaged("examples", model)).files.map(({ path, bytes }) => {
    const body = Buffer.from(bytes)
      .toString()
      .replace(/^# yaml-language-server.*\n/, "")
      .replace(FOUNDER, () => quoted(owner));
    return {
      path,
      bytes: Buffer.from(`# yaml-language-server: $schema=${posix.relative(posix.dirname(path), SCHEMA)}\n${body}`),
    };
  });
  const source = { files, diagnostics: [] };
  const { policy, isValid } = validate(source, Date.now());
  if (!isValid) throw new Failure(`This model has a sample user called ${owner}. Choose another id with --owner.`);
  const entry = policy.get(ROOT)?.users.get(owner);
  // Nobody could suspend a protected owner whose laptop is stolen.
  const wanted = canonical({ ...entry, protected: undefined, github: github?.toLowerCase() });
  const change = deltaAt({ table: "users", scope: ROOT, of: "" }, owner, entry, wanted);
  return sameValue(entry, wanted) ? source : withFiles(source, editSource(source, [change]));
}

async function filesForGitHub(folder: string, root: string, { action, branch }: Options): Promise<SourceFile[]> {
  const repository = repositoryOf(folder);
  const directory = (repository?.folder ?? relative(root, resolve(folder)).split(sep).join("/")) || ".";
  const layout = { directory, action, branch: branch ?? (repository ? await defaultBranchOf(root) : "main") };
  return [...workflowFiles(layout), ...(action === undefined ? actionFiles() : [])];
}

function nextSteps(folder: string, owner: string, { github, workflows }: Options): string[] {
  const dir = folderArgument(folder);
  const toGitHub = [
    ...(github ? [] : [`give ${owner} a github: login`]),
    "add the two secrets, as docs/github.md in Grantline's repository says",
  ];
  return [
    `${owner} holds * at the platform. Next:`,
    `  grantline plan${dir}     shows who would hold what`,
    `  grantline apply${dir}    applies it, to an embedded database until you set GRANTLINE_DATABASE_URL`,
    ...(workflows ? [`Before you push to GitHub, ${new Intl.ListFormat("en").format(toGitHub)}.`] : []),
  ];
}

export async function initCommand(folder: string, options: Options): Promise<ExitCode> {
  requireNoPolicy(folder);
  const owner = options.owner ?? userId(process.env.USER || userInfo().username);
  const root = repositoryOf(folder)?.root ?? process.cwd();
  const schema = { path: SCHEMA, bytes: readFileSync(packaged("schemas/policy.schema.json")) };
  const all = [
    ...[...policyFor(options.model, owner, options.github).files, schema].map((file) => ({
      ...file,
      path: join(folder, file.path),
    })),
    ...(options.workflows ? await filesForGitHub(folder, root, options) : []).map((file) => ({
      ...file,
      path: relative(".", join(root, file.path)),
    })),
  ];
  const kept = all.map(({ path }) => path).filter((path) => existsSync(path));
  const fresh = all.filter(({ path }) => !kept.includes(path));
  createFiles("", fresh);
  const written = fresh.map(({ path }) => path);
  const lines = [
    ...written.map((path) => `wrote ${path}`),
    ...kept.map((path) => `kept  ${path}, which was already there`),
    "",
    ...nextSteps(folder, owner, options),
  ];
  if (options.format === "json") await print(jsonObjectLines({ owner, written, kept }));
  else await printText(lines.map(printable));
  return EXIT.done;
}
