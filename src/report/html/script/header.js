import { count, numeral } from "../../../policy/words.ts";
import { data } from "./data.js";
import { el } from "./dom.js";

function toggleTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}

const totals = [
  count(data.users, "person", "people"),
  count(data.scopes.length, "scope"),
  data.suspended.length > 0 && `${numeral(new Set(data.suspended.map(({ user }) => user)).size)} suspended`,
  `from ${data.source}`,
  `${data.generatedAt.slice(0, 16).replace("T", " ")} UTC`,
];

export const header = el(
  "header",
  null,
  el("h1", null, "Access review"),
  el("p", { class: "dim" }, totals.filter(Boolean).join(" · ")),
  el("button", { click: toggleTheme }, "Light or dark"),
  el("button", { click: () => print() }, "Print"),
);
