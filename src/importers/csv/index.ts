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

/** A state may be a row's or a whole account's. A user whom no row calls active is taken to be switched off everywhere. */
function inForce(builder: Builder, facts: Fact[]): Fact[] {
  const usersWith = (state: boolean) =>
    new Set(facts.flatMap(({ isActive, names }) => (isActive === state && names.user) || []));
  const [on, off] = [usersWith(true), usersWith(false)];
  const kept = facts.filter(({ isActive, names, where }) => {
    const user = names.user?.find((id) => off.has(id) && (isActive === false ? on.has(id) : !on.has(id)));
    if (user === undefined) return isActive !== false;
    const [cause, hint] =
      isActive === false
        ? [
            `This row is switched off and gives nothing, but other rows still give ${user} access.`,
            "Remove those too if it is the account that is switched off.",
          ]
        : [
            `${user} is switched off in another sheet, so this row gives nothing.`,
            "Remove that row if only it has ended.",
          ];
    noteOnce(builder, "assumed", where, cause, hint);
    return false;
  });
  if (facts[0] && kept.length === 0)
    noteOnce(
      builder,
      "schema",
      facts[0].where,
      "Every row was read as switched off.",
      "Check --column active= or inactive=.",
    );
  return kept;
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
  const facts = inForce(builder, all);
  const homeOf = declareNames(builder, facts);
  for (const fact of facts) {
    addMemberships(builder, fact, homeOf);
    addAssignments(builder, fact);
  }
  addPermissions(builder, facts, homeOf);
};
