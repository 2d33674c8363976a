import { inScope } from "../../policy/scope.ts";
import { addDirect, addLink, type Builder, type Importer } from "../builder.ts";
import { noteOnce } from "../problems.ts";
import { cellOf } from "../rows.ts";
import { readText } from "../text.ts";
import { checkOtherColumns } from "./columns.ts";
import { declareNames, type HomeOf } from "./declare.ts";
import { type Fact, type FactOptions, factOf, receiversOf } from "./facts.ts";
import { type HeaderOptions, readSheet } from "./header.ts";
import { addPermissions } from "./roles.ts";

export interface CsvOptions extends HeaderOptions, FactOptions {
  encoding?: string;
}

function addMemberships(builder: Builder, { names, scope, terms, where }: Fact, homeOf: HomeOf): void {
  for (const group of names.group ?? []) {
    const home = homeOf("group", group, scope);
    for (const user of names.user ?? []) {
      if (home === scope) addLink(builder, "members", scope, group, user, terms);
      else {
        const cause = `${user} is in ${group} only in ${scope}, but that group is also used ${inScope(home)}, where a member would get its roles too.`;
        noteOnce(builder, "inexpressible", where, cause, `Give the rows about ${group} one scope, or use two names.`);
      }
    }
  }
}

function addAssignments(builder: Builder, fact: Fact): void {
  const { names, scope, terms } = fact;
  const { table, holders } = receiversOf(fact);
  for (const holder of holders) {
    if (names.role) for (const role of names.role) addLink(builder, table, scope, role, holder, terms);
    else for (const permission of names.permission ?? []) addDirect(builder, table, scope, holder, permission, terms);
  }
}

/** A state may be a row's or a whole account's. Where that makes a difference, the user is told. */
function warnOfMixedStates(builder: Builder, facts: Fact[]): void {
  const inForce = new Set(facts.flatMap(({ isActive, names }) => (isActive && names.user) || []));
  for (const { names, where } of facts.filter(({ isActive }) => !isActive)) {
    const user = names.user?.find((id) => inForce.has(id));
    if (user === undefined) continue;
    const cause = `This row is switched off and gives nothing, but other rows still give ${user} access.`;
    noteOnce(builder, "assumed", where, cause, "Remove those too if it is the account that is switched off.");
  }
}

export const importCsv: Importer<CsvOptions> = (builder, files, options) => {
  const sheets = files.flatMap((file) => {
    const text = readText(builder, file, options.encoding);
    return (text && readSheet(builder, text, options)) ?? [];
  });
  const scopes = new Set(
    sheets.flatMap(({ columns, rows }) => rows.map((row) => cellOf(row, columns.scope).toLowerCase())),
  );
  for (const sheet of sheets) checkOtherColumns(builder, sheet, scopes, options);

  const all = sheets.flatMap((sheet) => sheet.rows.flatMap((row) => factOf(builder, sheet, row, options) ?? []));
  warnOfMixedStates(builder, all);
  const facts = all.filter(({ isActive }) => isActive);
  const homeOf = declareNames(builder, facts);
  for (const fact of facts) {
    addMemberships(builder, fact, homeOf);
    addAssignments(builder, fact);
  }
  addPermissions(builder, facts, homeOf);
};
