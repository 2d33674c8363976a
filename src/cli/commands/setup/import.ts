import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import { isFolder } from "../../../files/folder.ts";
import { isHidden, type SourceFile } from "../../../files/source.ts";
import type { DateOrder } from "../../../importers/csv/dates.ts";
import { FIELDS } from "../../../importers/csv/header.ts";
import { FORMATS, type ImportFormat, importFiles } from "../../../importers/index.ts";
import { Failure } from "../../../policy/findings.ts";
import { requireNoPolicy } from "../../new-folder.ts";
import { type ExitCode, tell } from "../../output.ts";
import type { DatabaseOptions } from "./import-database.ts";
import { type ImportOptions, saveImport } from "./imported.ts";

interface Options extends ImportOptions, DatabaseOptions {
  column?: string[];
  ignore?: string[];
  encoding?: string;
  dateOrder?: DateOrder;
  split?: string;
  user?: string[];
}

const LARGEST_SOURCE = 256 * 1024 * 1024;

function readSources(source: string, wanted: RegExp): SourceFile[] {
  if (!existsSync(source)) throw new Failure(`There is no file or folder ${source}.`);
  const read = (file: string, path: string) => {
    if (statSync(file).size > LARGEST_SOURCE)
      throw new Failure(`${file} is larger than 256 MiB. Split it, and import the folder.`);
    return { path, bytes: readFileSync(file) };
  };
  if (!isFolder(source)) return [read(source, basename(source))];
  const paths = readdirSync(source, { recursive: true, encoding: "utf8" })
    .map((path) => path.split(sep).join("/"))
    .filter((path) => !isHidden(path) && !isFolder(join(source, path)))
    .sort();
  for (const path of paths.filter((other) => /\.(xlsx?|ods)$/i.test(other)))
    tell(`${path} is a workbook, and is not read. Save it as CSV to import it.`);
  const chosen = paths.filter((path) => wanted.test(path));
  if (chosen.length === 0) throw new Failure(`${source} holds no file of that format.`);
  return chosen.map((path) => read(join(source, path), path));
}

function warnOfUnreadModel(source: string): void {
  const model =
    existsSync(source) && !isFolder(source) && readdirSync(dirname(source)).find((name) => /\.conf$/i.test(name));
  if (model)
    tell(`${model} is not read, so the model is taken to be plain RBAC. Import the folder to have it checked.`);
}

function columnsOf(mappings: string[]): Record<string, string> {
  const pairs = mappings.map((mapping) => {
    const [, field, header] = /^(\w+)=(.+)$/.exec(mapping) ?? [];
    if (!FIELDS.some((known) => known === field))
      throw new Failure(`Write --column FIELD=HEADER, where FIELD is one of ${FIELDS.join(", ")}.`);
    return [field, header];
  });
  const [repeated] = pairs.find(([field], index) => pairs.findIndex(([other]) => other === field) < index) ?? [];
  if (repeated) throw new Failure(`--column ${repeated} is given twice. Join the two columns into one in the file.`);
  return Object.fromEntries(pairs);
}

export async function importCommand(
  format: ImportFormat | "database",
  source: string,
  options: Options,
): Promise<ExitCode> {
  requireNoPolicy(options.out);
  // Every assumption is to be read.
  if (format === "database")
    return (await import("./import-database.ts")).importDatabase(source, { ...options, full: true });
  if (options.preset || options.mapping || options.rolesOnly || options.all)
    throw new Failure("--preset, --mapping, --roles-only and --all are for import database. Remove them.");
  if (format === "casbin") warnOfUnreadModel(source);
  const sourceName = basename(isFolder(source) ? resolve(source) : dirname(resolve(source)));
  const imported = importFiles(format, readSources(source, FORMATS[format].files), {
    ...options,
    sourceName,
    columns: columnsOf(options.column ?? []),
  });
  return saveImport(imported, options);
}
