import type { Cell } from "./layout.ts";

/** Several roles, or several permissions, in one cell. */

/** Stands for JSON of the wrong shape, so that it is drift like any other entry. */
export const UNREADABLE = "(unreadable JSON)";

function jsonEntries(text: string): string[] {
  try {
    const parsed = JSON.parse(text);
    if (typeof parsed !== "object" || parsed === null || Array.isArray(parsed)) return [UNREADABLE];
    return Object.entries(parsed).flatMap(([resource, actions]) =>
      Array.isArray(actions) ? actions.map((action) => `${resource}:${action}`) : UNREADABLE,
    );
  } catch {
    return [UNREADABLE];
  }
}

/** `{"invoice":["read"]}` for `invoice:read`. */
function jsonText(entries: string[]): string {
  const actions: Record<string, string[]> = Object.create(null);
  for (const entry of entries.filter((it) => it !== UNREADABLE)) {
    const colon = entry.lastIndexOf(":");
    const resource = entry.slice(0, colon);
    actions[resource] = [...(actions[resource] ?? []), entry.slice(colon + 1)];
  }
  return JSON.stringify(actions);
}

export function isEmptyValue({ empty }: Cell, text: string | null): boolean {
  return empty !== "delete" && empty.value === text;
}

/** The roles or permissions in a cell. The mapping's `empty` value counts as none. */
export function entriesIn(cell: Cell, text: string | null): string[] {
  if (!text || isEmptyValue(cell, text)) return [];
  if (cell.kind === "one") return [text];
  if (cell.kind === "json") return jsonEntries(text);
  return text
    .split(",")
    .map((entry) => (cell.keepsSpaces ? entry : entry.trim()))
    .filter(Boolean);
}

/** The cell's text for these entries. Undefined means that the row is to be deleted. */
export function cellText({ kind, empty }: Cell, entries: string[]): string | null | undefined {
  if (entries.length === 0) return empty === "delete" ? undefined : empty.value;
  return kind === "json" ? jsonText(entries) : entries.join(",");
}
