import { count } from "../../../util/words.ts";
import { data } from "./data.js";
import { dim, el, joined, tag } from "./dom.js";
import { searchFor } from "./fields.js";
import { view } from "./view.js";

/** A name that searches for itself when clicked. The fields do the same by keyboard, so it is no tab stop. */
export function link(field, name, label = name) {
  const click = () => searchFor(field, name);
  return view.isPrinting ? label : el("button", { class: "link", tabindex: "-1", click }, label);
}

const suspensionOf = (user, given) =>
  data.suspended.find(
    ({ user: other, scope }) => other === user && (scope === "/" || `${given}/`.startsWith(`${scope}/`)),
  );
export const scopeCell = ({ scope }) => link("scope", scope);
export const roleCell = ({ role }) => link("role", role);
export const holderCell = ({ user, group }) =>
  user === undefined ? [dim("group "), link("person", group)] : link("person", user);
export const personCell = ({ user, name }) => [el("b", null, link("person", user)), name && dim(` ${name}`)];
export const groupsCell = ({ groups, isDefault }) =>
  groups.length > 0
    ? joined(
        groups.map((group) => link("person", group)),
        " → ",
      )
    : dim(isDefault ? "default role" : "direct");

export function termsCell({ user, scope, status, expires, elevatedUntil, reason }) {
  const terms = [
    status === "suspended" && [tag("danger", "suspended"), " ", dim(suspensionOf(user, scope)?.reason)],
    status === "on-demand" && tag("info", "on demand"),
    status === "elevated" && tag("warning", `elevated until ${elevatedUntil}`),
    expires && tag("warning", `until ${expires}`),
    reason && dim(reason),
  ];
  return joined(terms.filter(Boolean), " ");
}

export function timeLeft({ left }) {
  const hours = Math.floor(left / 3_600_000);
  return hours < 1 ? "under an hour" : hours < 48 ? count(hours, "hour") : count(Math.floor(hours / 24), "day");
}

export function givenCell({ givenAt, authorizedBy, without, pullRequest }) {
  if (!givenAt) return tag("warning", "outside the policy");
  const how = [without, pullRequest && `pull request #${pullRequest}`].filter(Boolean).join(", ");
  return [
    el("time", { class: "whole", title: givenAt }, givenAt.slice(0, 10)),
    authorizedBy.length > 0 && [dim(" by "), authorizedBy.join(", ")],
    how && dim(` (${how})`),
  ];
}
