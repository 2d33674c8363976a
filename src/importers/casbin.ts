import { groupBy } from "../policy/maps.ts";
import { BARE } from "../policy/model.ts";
import { cleanName, keyOf } from "../policy/names.ts";
import { ROOT } from "../policy/scope.ts";
import {
  addDirect,
  addLink,
  addRole,
  addUser,
  type Builder,
  type Importer,
  nameFrom,
  note,
  sectionAt,
  segmentFrom,
} from "./builder.ts";
import { type Row, rowsOf } from "./csv/rows.ts";
import { readText } from "./csv/text.ts";

/** How many `g` lines Casbin follows from a user. */
const MAX_HIERARCHY = 10;
const EFFECTS = ["allow", "deny"];

interface Link {
  row: Row;
  scope: string;
  subject: string;
  /** A role for a `g` line, a permission for a `p` line. */
  target: string;
}

function linkOf(builder: Builder, row: Row, hasDomains: boolean, meanings: Map<string, string>): Link | undefined {
  const refuse = (cause: string, wayOut: string) => note(builder, "inexpressible", row.where, cause, wayOut);
  const [kind, ...fields] = row.cells;
  if (kind !== "p" && kind !== "g")
    return refuse(`Only p and g lines can be imported, not "${kind}".`, "Write what it means as p and g lines.");
  const size = (kind === "p" ? 3 : 2) + Number(hasDomains);
  const effect = kind === "p" && fields.length === size + 1 ? fields.pop()?.toLowerCase() : "allow";
  if (effect === "deny")
    return refuse(
      `The deny line "${row.cells.join(", ")}" cannot be expressed: access is the union of what is given.`,
      "Take the permission out of what gives it, then remove this line.",
    );
  if (fields.length !== size || effect !== "allow") {
    const shape =
      kind === "p"
        ? `p, subject, ${hasDomains ? "domain, " : ""}object, action`
        : `g, subject, role${hasDomains ? ", domain" : ""}`;
    return refuse("This line does not have the fields of Casbin's RBAC model.", `Write it as ${shape}.`);
  }
  const [domain = ""] = hasDomains ? fields.splice(kind === "p" ? 1 : 2, 1) : [];
  const [written = "", ...rest] = fields;
  const scope = hasDomains ? segmentFrom(builder, domain, "domain", row.where) : ROOT;
  const subject = nameFrom(builder, written, "subject", row.where);
  const target = nameFrom(builder, rest.join(":"), kind === "p" ? "permission" : "role", row.where);
  if (scope === undefined || subject === undefined || target === undefined) return undefined;
  if (kind === "p" && (meanings.get(target) ?? keyOf(...rest)) !== keyOf(...rest))
    return refuse(`Two different objects and actions would both be the permission ${target}.`, "Rename one of them.");
  if (kind === "p") meanings.set(target, keyOf(...rest));
  return { row, scope, subject, target };
}

/** Casbin silently stops following a long chain, and a policy does not. */
function refuseLongChains(builder: Builder, links: Link[], roles: Set<string>): void {
  const onward = groupBy(links, ({ scope, subject }) => keyOf(scope, subject));
  for (const start of onward.values()) {
    if (start.some(({ subject }) => roles.has(subject))) continue;
    const seen = new Set<string>();
    let level = start;
    for (let depth = 0; depth < MAX_HIERARCHY; depth++) {
      for (const { target } of level) seen.add(target);
      level = [...new Set(level.flatMap(({ scope, target }) => onward.get(keyOf(scope, target)) ?? []))].filter(
        ({ target }) => !seen.has(target),
      );
    }
    const [far] = level;
    if (!far) continue;
    note(
      builder,
      "inexpressible",
      far.row.where,
      `This role is more than ${MAX_HIERARCHY} links from ${start[0]?.subject}, where Casbin stops following them.`,
      "Shorten the chain.",
    );
    return;
  }
}

export const importCasbin: Importer<{ encoding?: string }> = (builder, files, { encoding }) => {
  const rows = files
    .flatMap((file) => {
      const text = readText(builder, file, encoding);
      const separator = text && /^[ \t"]*[pg]\d*"? *([,;\t])/m.exec(text.text)?.[1];
      return text ? rowsOf(builder, text, separator || ",") : [];
    })
    .filter(({ cells }) => !cells[0]?.startsWith("#"));
  const ofKind = (kind: string) => rows.filter(({ cells }) => cells[0] === kind);
  const hasEffect = ({ cells }: Row) => EFFECTS.includes(cells.at(-1)?.toLowerCase() ?? "");
  const [firstLink] = ofKind("g");
  const hasDomains = firstLink
    ? firstLink.cells.length > 3
    : ofKind("p").some((row) => row.cells.length - Number(hasEffect(row)) > 4);
  const roles = new Set(ofKind("g").map(({ cells }) => cleanName(cells[2] ?? "")));
  const meanings = new Map<string, string>();
  const links = rows.flatMap((row) => linkOf(builder, row, hasDomains, meanings) ?? []);
  const memberships = links.filter(({ row }) => row.cells[0] === "g");
  for (const name of meanings.keys()) sectionAt(builder, ROOT).permissions.set(name, BARE);
  for (const { scope, target } of memberships) addRole(builder, scope, target);
  for (const own of groupBy(links, ({ scope, subject }) => keyOf(scope, subject)).values()) {
    const { scope = ROOT, subject = "" } = own[0] ?? {};
    const [includes = [], permissions = []] = ["g", "p"].map((kind) =>
      own.filter(({ row }) => row.cells[0] === kind).map(({ target }) => target),
    );
    if (roles.has(subject)) {
      addRole(builder, scope, subject, { includes, permissions });
      continue;
    }
    addUser(builder, scope, subject);
    for (const role of includes) addLink(builder, "userAssignments", scope, role, subject);
    for (const permission of permissions) addDirect(builder, "userAssignments", scope, subject, permission);
  }
  refuseLongChains(builder, memberships, roles);
};
