import { existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import { policyFiles } from "../../../files/edit/edit.ts";
import { InvalidFiles } from "../../../files/edit/verify.ts";
import { readMappingFile } from "../../../files/read/mapping-file.ts";
import { type Builder, newBuilder } from "../../../importers/builder.ts";
import { guessMapping } from "../../../importers/database/guess.ts";
import { importTargets, type ReadTarget } from "../../../importers/database/index.ts";
import { NOWHERE } from "../../../importers/database/reading.ts";
import { presetsIn, type Targets, targetsOfPreset } from "../../../importers/database/recognise.ts";
import type { Survey } from "../../../importers/database/survey.ts";
import { diagnosticsOf, note } from "../../../importers/problems.ts";
import { Failure, type Finding, isError } from "../../../policy/findings.ts";
import type { Preset } from "../../../policy/mapping.ts";
import { emptySection } from "../../../policy/model.ts";
import { ROOT } from "../../../policy/scope.ts";
import { reading, readUnmanaged } from "../../../reconcile/targets/open.ts";
import { barePlan } from "../../../reconcile/validate.ts";
import { printable } from "../../../report/style.ts";
import type { Connection } from "../../../store/database.ts";
import { readCatalog } from "../../../store/targets/catalog.ts";
import { commonValues } from "../../../store/targets/read.ts";
import { inSnapshot } from "../../../store/transactions/transaction.ts";
import { grantsFor } from "../../../targets/needs.ts";
import { type ExitCode, printText, tell } from "../../output.ts";
import { withExistingDatabase } from "../../store.ts";
import { type ImportOptions, saveImport } from "./imported.ts";

export interface DatabaseOptions {
  preset?: Preset;
  mapping?: string;
  rolesOnly?: boolean;
  all?: boolean;
  role?: string[];
}

const CHECK = "Check that in the policy's targets before you apply, or give a --mapping.";

async function surveyOf(db: Connection, builder: Builder): Promise<Survey> {
  return {
    catalog: await readCatalog(db, undefined, false),
    async valuesOf(relation, column) {
      const found = await reading(db, "app", { isWriting: false }, async () => ({
        values: await commonValues(db, relation, column),
      }));
      return Array.isArray(found) ? [] : found.values;
    },
    assume: (what, hint = CHECK) => note(builder, "assumed", NOWHERE, what, hint),
    refuse: (cause, hint) => note(builder, "inexpressible", NOWHERE, cause, hint),
  };
}

async function proposeTargets(survey: Survey, asked: Preset | undefined): Promise<Targets> {
  const [preset, other] = asked ? [asked] : presetsIn(survey);
  if (other)
    throw new Failure(`This database has the tables of both ${preset} and ${other}. Choose one with --preset.`);
  if (preset) return targetsOfPreset(survey, preset);
  const mapping = await guessMapping(survey);
  if (mapping) return new Map([["app", mapping]]);
  throw new Failure(
    "No table here seems to say which user has which role. Write a mapping, as docs/targets.md shows, and pass it with --mapping FILE.",
  );
}

async function readAll(db: Connection, mappings: Targets): Promise<{ targets: ReadTarget[]; findings: Finding[] }> {
  const [targets, findings]: [ReadTarget[], Finding[]] = [[], []];
  for (const [name, mapping] of mappings) {
    const read = await readUnmanaged(db, [name, mapping]);
    if (Array.isArray(read)) findings.push(...read);
    else targets.push({ mapping, ...read });
  }
  return { targets, findings };
}

function tellOfProposal(targets: Targets): void {
  const [file] = policyFiles(new Map([[ROOT, { ...emptySection(), targets }]]));
  tell("This mapping was tried. Save it to a file, correct it, and pass that with --mapping:");
  for (const line of Buffer.from(file?.bytes ?? [])
    .toString()
    .trimEnd()
    .split("\n"))
    tell(line);
}

/** It only reads. */
export async function importDatabase(url: string, options: ImportOptions & DatabaseOptions): Promise<ExitCode> {
  const given =
    options.mapping === undefined
      ? undefined
      : readMappingFile({ path: basename(options.mapping), bytes: readFileSync(options.mapping) });
  if (given?.diagnostics.some(isError)) return saveImport({ files: [], diagnostics: given.diagnostics }, options);
  if (!url.includes("://") && !existsSync(url))
    throw new Failure("import database needs the application's postgres:// URL.");
  const builder = newBuilder();
  const { mappings, targets, findings } = await withExistingDatabase({ database: url }, (database) =>
    inSnapshot(database, async (db) => {
      const mappings = given?.targets ?? (await proposeTargets(await surveyOf(db, builder), options.preset));
      return { mappings, ...(await readAll(db, mappings)) };
    }),
  );

  const hasTenants = targets.some(({ layout }) => layout.assignments?.tenant ?? layout.roles?.tenant);
  const isRolesOnly = options.rolesOnly ?? (hasTenants && !options.all);
  const errors = given ? findings.map(given.locate) : barePlan("invalid", findings).diagnostics;
  let files: ReturnType<typeof importTargets> = [];
  try {
    if (errors.length === 0) files = importTargets(builder, targets, { ...options, isRolesOnly });
  } catch (error) {
    if (!(error instanceof InvalidFiles)) throw error;
    errors.push(...error.diagnostics);
  }
  const diagnostics = [...diagnosticsOf(builder.problems), ...errors];
  const code = await saveImport({ files, diagnostics, ownerIsInSource: builder.users.has(options.owner) }, options);
  if (code !== 0) {
    if (!given) tellOfProposal(mappings);
    return code;
  }

  const lines = [
    ...(isRolesOnly ? ["Who holds which role is left to the application. To import that too, pass --all."] : []),
    ...(process.env.GRANTLINE_DATABASE_URL
      ? []
      : ["The store must be in this same database, so set GRANTLINE_DATABASE_URL first."]),
    "",
    "With the database roles of docs/store.md, Grantline needs these grants and no more:",
    ...grantsFor(
      targets.map(({ layout }) => layout),
      "grantline_reader",
      "grantline_owner",
    ).map((grant) => `  ${grant}`),
  ];
  if (options.format === "json") for (const line of lines) tell(line);
  else await printText(lines.map(printable));
  return code;
}
