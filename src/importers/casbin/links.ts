import { keyOf } from "../../policy/names.ts";
import { ROOT } from "../../policy/scope.ts";
import { entryOf } from "../../util/maps.ts";
import { type Builder, nameFrom, segmentFrom } from "../builder.ts";
import { note, noteOnce } from "../problems.ts";
import type { Row } from "../rows.ts";
import type { Model } from "./model.ts";

export interface Link {
  row: Row;
  kind: "p" | "g";
  scope: string;
  subject: string;
  /** A role for a `g` line, a permission for a `p` line. */
  target: string;
}

/** What the lines of one policy have in common. */
interface Layout {
  hasDomains: boolean;
  /** Some `p` line ends in `allow`, after its action. */
  hasEffects: boolean;
  /** Every `p` line ends in `allow` or `deny`, so that cannot be an action's name. */
  endsInEffect: boolean;
}

const EFFECT = /^(allow|deny)$/i;
const CONDITION = /\b[rp]\d*[._](sub|obj|act|dom)\b|\b[rp]\d*\.\w+\.\w|\beval\(|[=!<>]=|&&|\|\||\s[<>]\s/;
const PATTERNS: [RegExp, string][] = [
  [/(^|\/):\w|\{[^}]*\}/, "a path pattern"],
  [/[|[\]^$+?\\]|^\(.*\)$/, "a regular expression"],
  [/^[\d.:a-f]+[.:][\da-f]*\/\d+$/i, "a range of addresses"],
];

function layoutOf(builder: Builder, rows: Row[], model: Model | undefined): Layout {
  const rules = rows.filter(({ cells }) => cells[0] === "p");
  const endsInEffect = ({ cells }: Row) => EFFECT.test(cells.at(-1) ?? "");
  const membership = rows.find(({ cells }) => cells[0] === "g");
  const wide = rules.find((row) => row.cells.length - Number(endsInEffect(row)) > 4);
  const hasDomains = model?.hasDomains ?? (membership ? membership.cells.length === 4 : wide !== undefined);
  if (wide && !model && !membership) {
    const cause =
      "No g line shows what a rule's four fields are. They are taken to be subject, domain, object, action.";
    note(
      builder,
      "assumed",
      wide.where,
      cause,
      "Import a folder that also holds the model's .conf, to have it checked.",
    );
  }
  const hasEffects = rules.some(({ cells }) => cells.length === 5 + Number(hasDomains) && cells.at(-1) === "allow");
  return { hasDomains, hasEffects, endsInEffect: rules.every(endsInEffect) };
}

/** The fields of a line that allows something, without its kind and its effect. */
function fieldsOf(builder: Builder, row: Row, layout: Layout): string[] | undefined {
  const refuse = (cause: string, hint: string) => noteOnce(builder, "inexpressible", row.where, cause, hint);
  const { hasDomains, hasEffects, endsInEffect } = layout;
  const [kind, ...fields] = row.cells;
  if (kind !== "p" && kind !== "g")
    return refuse(`Only p and g lines can be imported, not "${kind}".`, "Write what it means as p and g lines.");

  const condition = fields.find((text) => CONDITION.test(text));
  if (condition !== undefined) {
    const cause = `"${condition}" is a condition, which cannot be expressed.`;
    return note(builder, "inexpressible", row.where, cause, "Give the permission to a role of those who meet it.");
  }

  const size = (kind === "p" ? 3 : 2) + Number(hasDomains);
  const hasEffect = kind === "p" && (fields.length > size || endsInEffect) && EFFECT.test(fields.at(-1) ?? "");
  const effect = hasEffect ? fields.pop() : undefined;
  if (effect?.toLowerCase() === "deny") {
    const cause = `The deny line "${row.cells.join(", ")}" cannot be expressed: access is the union of what is given.`;
    return refuse(cause, "Take the permission out of what gives it, then remove this line.");
  }
  if (fields.length !== size || fields.includes("")) {
    const shape =
      kind === "p"
        ? `p, subject, ${hasDomains ? "domain, " : ""}object, action`
        : `g, subject, role${hasDomains ? ", domain" : ""}`;
    return refuse("This line does not have the fields of Casbin's RBAC model.", `Write it as ${shape}.`);
  }
  if (kind === "p" && (hasEffect || hasEffects) && effect !== "allow") {
    const cause = 'Where rules have an effect, Casbin allows only those that end in "allow", in lower case.';
    return refuse(cause, "End the line in allow, or remove it.");
  }
  return fields;
}

/** What a matcher would have expanded is a plain name in a policy. That gives less than was meant, never more. */
function warnOfPatterns(builder: Builder, row: Row, fields: string[]): void {
  for (const text of fields) {
    // An email address may well hold a +.
    const [, what] = PATTERNS.find(([pattern]) => pattern.test(text.replace(/\+(?=[^@]*@)/g, ""))) ?? [];
    if (what === undefined) continue;
    const cause = `"${text}" looks like ${what}, but is imported as a plain name, which only the same text matches.`;
    note(builder, "assumed", row.where, cause, "Check with that very name, or write a line for each value.");
  }
  if (row.cells[0] === "p" && fields.at(-1)?.toLowerCase() === "deny") {
    const cause = '"deny" stands where the action does, and is taken to be the name of an action.';
    note(builder, "assumed", row.where, cause, "Remove the line if it was meant to forbid.");
  }
}

/** A model may put the domain elsewhere in a rule. Read in the usual order, an object would become a tenant. */
function checkPlaceOfDomain(builder: Builder, rows: Row[]): void {
  const domains = new Set(rows.flatMap(({ cells }) => (cells[0] === "g" && cells[3]) || []));
  const rules = rows.filter(({ cells }) => cells[0] === "p");
  const odd = rules.find(({ cells }) => cells.some((cell, index) => index !== 2 && domains.has(cell)));
  if (!odd || rules.some(({ cells }) => domains.has(cells[2] ?? ""))) return;
  const cause = "The domain of the g lines is not the second field of the p lines.";
  note(builder, "inexpressible", odd.where, cause, "Write each as p, subject, domain, object, action.");
}

export function linksOf(builder: Builder, rows: Row[], model: Model | undefined): Link[] {
  const layout = layoutOf(builder, rows, model);
  if (layout.hasDomains) checkPlaceOfDomain(builder, rows);
  const meanings = new Map<string, string>();
  return rows.flatMap((row) => {
    const fields = fieldsOf(builder, row, layout);
    if (!fields) return [];
    warnOfPatterns(builder, row, fields);

    const kind = row.cells[0] === "p" ? "p" : "g";
    const [domain] = layout.hasDomains ? fields.splice(kind === "p" ? 1 : 2, 1) : [];
    const [written = "", ...rest] = fields;
    const scope = domain === undefined ? ROOT : segmentFrom(builder, domain, "domain", row.where);
    const subject = nameFrom(builder, written, "subject", row.where);
    const target = nameFrom(builder, rest.join(":"), kind === "p" ? "permission" : "role", row.where);
    if (scope === undefined || subject === undefined || target === undefined) return [];

    if (kind === "p" && entryOf(meanings, target, () => keyOf(...rest)) !== keyOf(...rest)) {
      const cause = `Two different objects and actions would both be the permission ${target}.`;
      return note(builder, "inexpressible", row.where, cause, "Rename one of them.") ?? [];
    }
    return [{ row, kind, scope, subject, target }];
  });
}
