/** Text only ever becomes a text node, and is never parsed as markup. */
export function el(tag, properties, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties ?? {})) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  for (const child of children.flat(Number.POSITIVE_INFINITY)) if (child) node.append(child);
  return node;
}

export const dim = (...children) => el("span", { class: "dim" }, children);
export const tag = (tone, text) => el("span", { class: `tag ${tone}` }, text);
export const joined = (items, between) => items.flatMap((item, index) => (index > 0 ? [between, item] : [item]));
export const breakable = (name) => name.split(/(?<=[.:/])/).map((part) => [part, el("wbr")]);
