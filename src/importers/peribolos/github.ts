import { BARE } from "../../policy/model.ts";
import { ROOT } from "../../policy/scope.ts";
import { addRole, type Builder, nameFrom, sectionAt } from "../builder.ts";
import { note } from "../problems.ts";
import { itemsOf, nameOf, type Tree, textOf, whereOf } from "../tree.ts";

/** GitHub's levels, each of which has all that the one before has. */
const LEVELS = ["read", "triage", "write", "maintain", "admin"];
const OLD_LEVELS = new Map([
  ["pull", "read"],
  ["push", "write"],
]);
export const ORG_ADMIN = "org-admin";

export function addGitHubRoles(builder: Builder): void {
  const { permissions } = sectionAt(builder, ROOT);
  for (const name of ["org:admin", ...LEVELS.map((level) => `repo:${level}`)]) permissions.set(name, BARE);
  for (const [index, level] of LEVELS.entries())
    addRole(builder, ROOT, level, { permissions: [`repo:${level}`], includes: LEVELS.slice(0, index).slice(-1) });
  addRole(builder, ROOT, ORG_ADMIN, { permissions: ["*"] });
}

/** Nothing for `none`. */
export function levelOf(tree: Tree): string | undefined {
  const written = textOf(tree)?.toLowerCase() ?? "";
  const level = OLD_LEVELS.get(written) ?? written;
  if (LEVELS.includes(level)) return level;
  if (level === "none") return undefined;
  const hint = `Write one of ${LEVELS.join(", ")} or none.`;
  return note(tree.builder, "inexpressible", whereOf(tree), `"${written}" is not one of GitHub's permissions.`, hint);
}

export function isAbove(level: string | undefined, other: string): boolean {
  return level !== undefined && LEVELS.indexOf(level) > LEVELS.indexOf(other);
}

/** GitHub ignores the case of a login, and peribolos an @ before it. */
export function loginFrom(written: string, tree: Tree): string | undefined {
  return nameFrom(tree.builder, written.replace(/^@/, ""), "login", whereOf(tree))?.toLowerCase();
}

export function loginsIn(list: Tree): [string, Tree][] {
  return itemsOf(list).flatMap((item): [string, Tree][] => {
    const written = nameOf(item, "login");
    const login = written && loginFrom(written, item);
    return login ? [[login, item]] : [];
  });
}
