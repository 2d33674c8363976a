import { count, numeral } from "../../../util/words.ts";
import { data } from "./data.js";
import { el, joined, tag } from "./dom.js";

function toggleTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}

const minuteOf = (instant) => `${instant.slice(0, 16).replace("T", " ")} UTC`;

const totals = [
  count(data.users, "person", "people"),
  count(data.scopes.length, "scope"),
  data.suspended.length > 0 && `${numeral(new Set(data.suspended.map(({ user }) => user)).size)} suspended`,
  `from ${data.source}`,
  data.at ? `as of ${minuteOf(data.at)}, written ${minuteOf(data.generatedAt)}` : minuteOf(data.generatedAt),
];

const { auditLog, commit } = data;
const evidence = [
  auditLog && [`Audit log head: entry ${numeral(auditLog.seq)}, `, el("code", null, auditLog.hash)],
  auditLog?.isBroken && tag("danger", "the log is broken"),
  commit ? ["Commit ", el("code", null, commit)] : "From no commit",
];

export const header = el(
  "header",
  null,
  el("h1", null, data.scope ? `Access review of ${data.scope}` : "Access review"),
  el("p", { class: "dim" }, totals.filter(Boolean).join(" · ")),
  el("button", { click: toggleTheme }, "Light or dark"),
  el("button", { click: () => print() }, "Print"),
  el("p", { class: "dim evidence" }, joined(evidence.filter(Boolean), " · ")),
);
