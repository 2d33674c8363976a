import { classifyDrift, type State, scopeOfRow } from "../../changes/drift.ts";
import { SHOWN_AS } from "../../plan/change.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { homeOf, sectionsBelow, sectionsTo } from "../../policy/lookup.ts";
import type { Policy, Rename, Table } from "../../policy/model.ts";
import { isNamedInFiles, isRuntime, kindsAllowedAt } from "../../policy/ownership.ts";
import { named, type Phrase, partOf, phrase } from "../../policy/phrases.ts";
import { ROW_KINDS } from "../../policy/row-kinds.ts";
import { type Address, deltaAt, rowAt } from "../../policy/rows.ts";

/** What stands in the way of a run-time change before anyone is judged: the files, a name that is taken, a quicker writer. */

const IN_GIT = phrase`Change it in the policy's files.`;

function thingPhrase(address: Address): Phrase {
  const { table, scope } = address;
  const [of, name] = [partOf(address, "of"), partOf(address, "name")];
  if (table === "scopes") return phrase`The scope ${named.scope(scopeOfRow(address))}`;
  return phrase`The ${SHOWN_AS[table].kind} ${address.of === "" ? name : phrase`of ${name} to ${of}`} ${named.inScope(scope)}`;
}

export function isDefinition(table: Table): table is Rename["table"] {
  return table === "permissions" || table === "roles" || table === "groups";
}

/** The definition that a row is, or lists the members of, wherever on the way to its scope that lies. */
function definitionBehind(policy: Policy, { table, scope, of, name }: Address): Address | undefined {
  const [kind, called] = table === "members" || table === "subgroups" ? (["groups", of] as const) : [table, name];
  const home = isDefinition(kind) ? homeOf(policy, kind, scope, called) : undefined;
  return home === undefined ? undefined : { table: kind, scope: home, of: "", name: called };
}

export function conflictWithFiles(policy: Policy, address: Address): Finding | undefined {
  const definition = definitionBehind(policy, address);
  const owned = [definition ?? [], address].flat().find((at) => rowAt(policy, at) && !isRuntime(rowAt(policy, at)));
  if (owned)
    return finding(
      "managed-in-git",
      phrase`${thingPhrase({ ...owned, scope: address.scope })} is managed in git.`,
      IN_GIT,
    );
  if (!definition || definition.scope === address.scope) return undefined;
  const cause = phrase`${thingPhrase({ ...definition, scope: address.scope })} is defined in a scope above.`;
  return finding(
    definition.table === address.table ? "duplicate" : "unknown-reference",
    cause,
    phrase`Name that scope.`,
  );
}

export function conflictWithSettings(policy: Policy, address: Address): Finding | undefined {
  const [scope, kind] = [scopeOfRow(address), ROW_KINDS[address.table].runtime?.setting];
  const allowed = kindsAllowedAt(policy, scope);
  if (kind ? allowed.includes(kind) : allowed.length > 0) return undefined;
  if (!kind)
    return finding(
      "managed-in-git",
      phrase`Scopes ${named.inScope(address.scope)} are managed in git.`,
      phrase`Add it to the policy's files, or set runtimeScopes.`,
    );
  const setting = isNamedInFiles(policy, scope) ? "runtime" : "runtimeScopes";
  const cause = phrase`The ${kind} ${named.inScope(scope)} are managed in git. Those that were made at run time can only be removed.`;
  return finding("managed-in-git", cause, phrase`Change the policy's files, or add ${kind} to the setting ${setting}.`);
}

export function taken(address: Address): Finding {
  const hint = address.of === "" ? phrase`Choose another name.` : phrase`To alter it, send the op "change".`;
  return finding("duplicate", phrase`${thingPhrase(address)} exists already.`, hint);
}

/** No name is defined twice on a path from the platform down. */
export function conflictOfName(policy: Policy, address: Address): Finding | undefined {
  const { table, scope, name } = address;
  if (!isDefinition(table)) return undefined;
  const others = [...sectionsTo(policy, scope), ...sectionsBelow(policy, scope)].filter(([at]) => at !== scope);
  return others.some(([, section]) => section[table].has(name)) ? taken(address) : undefined;
}

export function overtaken(address: Address): Finding {
  return finding(
    "stale-plan",
    phrase`${thingPhrase(address)} is not as you last saw it.`,
    phrase`Read it again, and decide anew.`,
  );
}

/** "Nothing to do" would tell the caller that access is gone which is not. */
export function conflictWithWriters({ applied, live }: State, address: Address): Finding | undefined {
  const row = rowAt(live, address);
  if (!row || rowAt(applied, address)) return undefined;
  if (classifyDrift(applied, [deltaAt(address, address.name, undefined, row)]).unmanaged.length === 0) return undefined;
  const cause = phrase`${thingPhrase(address)} was written with SQL, and the policy leaves it to its writer.`;
  return finding("unmanaged", cause, phrase`Remove it there. Or take it over first, by adding it through the API.`);
}
