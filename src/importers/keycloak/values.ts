import { nameFrom } from "../builder.ts";
import { note } from "../problems.ts";
import { flagOf, isAbsent, nameOf, type Tree, whereOf } from "../tree.ts";

/** Keycloak fills in `${NAME}` as it imports, and keycloak-config-cli `$(NAME)`. */
const PLACEHOLDER = /\$\{[^}]*\}|\$\([^)]*\)/;

export const hasPlaceholder = (text: string) => PLACEHOLDER.test(text);

/** Whether the text is the real one. What a placeholder stands for is not in the file. */
export function isFilledIn(text: unknown, tree: Tree): boolean {
  const [placeholder] = (typeof text === "string" && PLACEHOLDER.exec(text)) || [];
  if (placeholder === undefined) return true;
  const cause = `${placeholder} is a placeholder, and what it stands for is not in the file.`;
  note(tree.builder, "inexpressible", whereOf(tree), cause, "Fill it in, or export the running realm.");
  return false;
}

export function realName(tree: Tree, what: string): string | undefined {
  // In JSON, null is never a name.
  if (isAbsent(tree)) return nameFrom(tree.builder, "", what, whereOf(tree));
  return isFilledIn(tree.value, tree) ? nameOf(tree, what) : undefined;
}

export function realFlag(tree: Tree): boolean | undefined {
  return isFilledIn(tree.value, tree) ? flagOf(tree) : undefined;
}
