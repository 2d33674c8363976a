import { el } from "./dom.js";

const FIELDS = { person: "Person or group", role: "Role", permission: "Permission", scope: "Scope" };

const inputs = Object.fromEntries(
  Object.keys(FIELDS).map((field) => [
    field,
    el("input", { type: "search", autocomplete: "off", spellcheck: "false" }),
  ]),
);

/** Fires `input` whenever a field changes, by typing or by a function here. */
export const searchForm = el(
  "search",
  null,
  Object.entries(FIELDS).map(([field, label]) => el("label", null, label, inputs[field])),
  el("button", { click: clearFields }, "Clear"),
);

export function readFields() {
  return Object.fromEntries(Object.entries(inputs).map(([field, { value }]) => [field, value.trim()]));
}

export function focusField(field) {
  inputs[field].focus();
}

export function searchFor(field, name) {
  inputs[field].value = `"${name}"`;
  searchForm.dispatchEvent(new Event("input"));
  focusField(field);
}

export function clearFields() {
  for (const input of Object.values(inputs)) input.value = "";
  searchForm.dispatchEvent(new Event("input"));
}
