import { userText } from "../policy/person-text.ts";
import { toTheSecond } from "../policy/time.ts";
import type { AuditEntry } from "../store/log/entries.ts";
import { count, some } from "../util/words.ts";
import { changeCells } from "./changes.ts";
import { READABLE } from "./sections.ts";
import { type Cell, columns, type Paint } from "./style.ts";
import { targetChangeCells } from "./targets.ts";

export function attributionOf(entry: AuditEntry): string {
  const { author, commit, bootstrap, override, databaseRole } = entry;
  const authorizedBy =
    entry.event === "change" ? entry.authorizedBy.map(userText).filter((user) => user !== author) : [];
  return [
    author === null ? `as database role ${databaseRole}` : `by ${author}`,
    entry.application !== undefined
      ? `through the application ${userText(entry.application)}`
      : entry.runtime && "through the API",
    entry.request !== undefined && `request ${entry.request}`,
    authorizedBy.length > 0 && `authorised by ${some(authorizedBy)}`,
    entry.event === "change" && entry.cause === "drift" && "undoing drift",
    entry.reason && `because: ${entry.reason}`,
    bootstrap && "bootstrap",
    override !== undefined && `OVERRIDE: ${override}`,
    entry.pullRequest !== undefined && `pull request #${entry.pullRequest}`,
    entry.trustedBranch && "trusting the branch's own protection",
    commit && `commit ${commit.slice(0, 10)}`,
  ]
    .filter(Boolean)
    .join(", ");
}

const REQUEST_STEPS = {
  create: "made",
  approve: "approved",
  reject: "rejected",
  withdraw: "withdrawn",
  lapse: "lapsed",
  void: "void",
};

export function whatOf(entry: AuditEntry, most = READABLE.items): Cell[] {
  if (entry.event === "change") return changeCells(entry, most);
  if (entry.event === "target") {
    const [label = "", thing = "", ...rest] = targetChangeCells(entry);
    const where = `in the target ${entry.target}`;
    return entry.rows === undefined
      ? [label, `${thing}, ${where}`, ...rest]
      : [label, `${count(entry.rows, "row")} ${where}`, "", ""];
  }
  if (entry.event === "token") {
    const { op, token, user, name, expires } = entry;
    const what = `${token} of ${user}${name === undefined ? "" : ` (${name})`}`;
    return op === "create"
      ? [["green", "+ token"], what, "", `until ${toTheSecond(expires)}${entry.write ? "; may write" : ""}`]
      : [["red", "- token"], what, "", entry.partial ? `revoked in ${some(entry.scopes)}` : "revoked"];
  }
  if (entry.event === "request") {
    const { op, id, user, role, group, scope, remove } = entry;
    const terms = remove ? "; to remove it" : entry.for ? `; for ${entry.for}` : "";
    return [["cyan", "? request"], user, `${role ?? group} (${scope})`, `${id} ${REQUEST_STEPS[op]}${terms}`];
  }
  if (entry.event === "repair")
    return [["yellow", "! repaired"], "", "", "the record of the applied policy, from this log"];
  return [
    ["red", "x refused"],
    [...new Set(entry.errors.map(({ code }) => code))].join(", "),
    "",
    entry.errors[0]?.message.split("\n")[0] ?? "",
  ];
}

export function auditLines(entries: readonly AuditEntry[], paint: Paint): Iterable<string> {
  const rows = entries.map((entry): Cell[] => [
    String(entry.seq),
    ["dim", toTheSecond(entry.at)],
    ...whatOf(entry),
    ["dim", attributionOf(entry) + (entry.revision === undefined ? "" : `, revision ${entry.revision}`)],
  ]);
  return columns(rows, paint, "");
}

export const AUDIT_COLUMNS = [
  "seq",
  "at",
  "event",
  "revision",
  "op",
  "kind",
  "scope",
  "cause",
  "name",
  "role",
  "group",
  "user",
  "memberGroup",
  "from",
  "holders",
  "token",
  "before",
  "after",
  "errors",
  "author",
  "approvers",
  "authorizedBy",
  "commit",
  "pullRequest",
  "bootstrap",
  "override",
  "reason",
  "databaseRole",
  "hash",
  "target",
  "table",
  "permission",
  "rows",
  "owner",
  "application",
  "request",
];

export function auditRecord(entry: AuditEntry): string[] {
  return AUDIT_COLUMNS.map((column) => {
    const value: unknown = Reflect.get(entry, column === "request" && entry.event === "request" ? "id" : column) ?? "";
    return typeof value === "object" ? JSON.stringify(value) : String(value);
  });
}
