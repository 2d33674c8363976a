import { BARE } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { ROOT } from "../../policy/scope.ts";
import { groupBy } from "../../util/maps.ts";
import { some } from "../../util/words.ts";
import { addDirect, addLink, addRole, addUser, type Builder, type Importer, sectionAt } from "../builder.ts";
import { note } from "../problems.ts";
import type { Row } from "../rows.ts";
import { readLines } from "./lines.ts";
import { type Link, linksOf } from "./links.ts";
import { type Model, readModel } from "./model.ts";

/** Casbin does not tell users from roles, so the person who imports may. */
export interface CasbinOptions {
  encoding?: string;
  role?: string[];
  user?: string[];
}

/** How many `g` lines Casbin follows from a user. */
const MAX_HIERARCHY = 10;
const ROLE_PREFIX = /^(role|group)s?[:_/-]/i;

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

/** A subject that nobody is given is taken to be a user. If it is a role, whoever signs in under that name would hold it. */
function warnOfUnheldRoles(builder: Builder, links: Link[], isSettled: (subject: string) => boolean): void {
  const bySubject = groupBy(links, ({ subject }) => subject);
  const doubtful = [...bySubject].filter(
    ([subject, own]) => !isSettled(subject) && (ROLE_PREFIX.test(subject) || own.every(({ kind }) => kind === "p")),
  );
  const likelyFirst = doubtful.toSorted(([a], [b]) => Number(ROLE_PREFIX.test(b)) - Number(ROLE_PREFIX.test(a)));
  const [first] = likelyFirst[0]?.[1] ?? [];
  if (!first) return;
  const names = some(
    likelyFirst.map(([subject]) => subject),
    20,
  );
  const cause = `A subject that no g line gives to anyone is taken to be a user, but may be a role that nobody holds: ${names}.`;
  note(builder, "assumed", first.row.where, cause, "Say which each is, with --role NAME or --user NAME.");
}

function addSubject(builder: Builder, own: Link[], roles: Set<string>, users: Set<string>): void {
  const { scope = ROOT, subject = "" } = own[0] ?? {};
  const targets = (wanted: Link["kind"]) => own.filter(({ kind }) => kind === wanted).map(({ target }) => target);
  if (roles.has(subject)) {
    addRole(builder, scope, subject, { includes: targets("g"), permissions: targets("p") });
    // Others were given this user as if they were a role, so they are both.
    if (!users.has(subject)) return;
    addUser(builder, scope, subject);
    addLink(builder, "userAssignments", scope, subject, subject);
    return;
  }
  addUser(builder, scope, subject);
  for (const role of targets("g")) addLink(builder, "userAssignments", scope, role, subject);
  for (const permission of targets("p")) addDirect(builder, "userAssignments", scope, subject, permission);
}

export const importCasbin: Importer<CasbinOptions> = (builder, files, options) => {
  const { encoding } = options;
  const isModel = ({ path }: { path: string }) => /\.conf$/i.test(path);
  const models = files.filter(isModel).map((file) => readModel(builder, file, encoding));
  const rows = files.filter((file) => !isModel(file)).flatMap((file) => readLines(builder, file, encoding));
  addRules(builder, rows, models, options);
};

/** The rules are those of a file, or of Casbin's table. */
export function addRules(
  builder: Builder,
  rows: Row[],
  models: (Model | undefined)[],
  { role = [], user = [] }: CasbinOptions,
): void {
  const links = linksOf(builder, rows, models[0]);
  const memberships = links.filter(({ kind }) => kind === "g");
  if (memberships[0] && models.some((model) => model?.followsRoles === false)) {
    const cause = "The model's matcher never calls g, so the g lines give nothing in Casbin.";
    note(builder, "inexpressible", memberships[0].row.where, cause, "Remove them, or correct the matcher.");
  }

  const roles = new Set([...role, ...memberships.map(({ target }) => target)]);
  const users = new Set(user);
  for (const { kind, scope, target } of links) {
    if (kind === "p") sectionAt(builder, ROOT).permissions.set(target, BARE);
    else addRole(builder, scope, target);
  }
  for (const own of groupBy(links, ({ scope, subject }) => keyOf(scope, subject)).values())
    addSubject(builder, own, roles, users);
  if (links.length === rows.length)
    warnOfUnheldRoles(builder, links, (subject) => roles.has(subject) || users.has(subject));
  refuseLongChains(builder, memberships, new Set([...roles].filter((name) => !users.has(name))));
}
