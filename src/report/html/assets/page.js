// The script of the access review. It builds the page from the JSON beside it, and never parses text as markup.
const data = JSON.parse(document.getElementById("data").textContent);

const PAGE_ROWS = 100;
const GRID_COLUMNS = 36;
const NAMES_SHOWN = 3;
const FIELDS = { person: "Person or group", role: "Role", permission: "Permission", scope: "Scope" };

function el(tag, properties, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties ?? {})) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== undefined) node.setAttribute(name, value);
  }
  for (const child of children.flat(Number.POSITIVE_INFINITY)) if (child) node.append(child);
  return node;
}

const numeral = new Intl.NumberFormat("en").format;
const count = (amount, one, many = `${one}s`) => `${numeral(amount)} ${amount === 1 ? one : many}`;
const dim = (...children) => el("span", { class: "dim" }, children);
const tag = (tone, text) => el("span", { class: `tag ${tone}` }, text);
const joined = (items, between) => items.flatMap((item, index) => (index > 0 ? [between, item] : [item]));
const breakable = (name) => name.split(/(?<=[.:/])/).map((part) => [part, el("wbr")]);
const isWithin = (scope, outer) => outer === "/" || scope === outer || scope.startsWith(`${outer}/`);

function remembered(compute) {
  const known = new Map();
  return (key) => (known.has(key) ? known : known.set(key, compute(key))).get(key);
}

// Searching

/** Any part of a name in any letter case, or a pattern such as `users:*`; or, in quotes, the whole name exactly. */
function matcherOf(text) {
  if (/^".+"$/.test(text)) return (name) => name === text.slice(1, -1);
  const part = text.toLowerCase();
  const [, start, end] = /^(?=..)([^*]*)\*([^*]*)$/.exec(part) ?? [];
  if (start !== undefined) return (name) => name?.toLowerCase().startsWith(start) && name.toLowerCase().endsWith(end);
  return (name) => name?.toLowerCase().includes(part) ?? false;
}

/** What the four fields ask. A test passes everything while its field is empty. */
function readSearch() {
  const typed = Object.fromEntries(Object.keys(FIELDS).map((field) => [field, inputs[field].value.trim()]));
  const anyOf = (field) => {
    const matches = matcherOf(typed[field]);
    return (...names) => !typed[field] || names.some(matches);
  };
  const wanted = data.permissions.map(matcherOf(typed.permission));
  const placesIn = remembered((list) => data.lists[list].filter((place) => wanted[place]));
  // A path that the policy does not declare still gets what is given above it.
  const path = typed.scope.replace(/^"(.+)"$/, "$1").replace(/^\/(?=.)/, "");
  const named = data.scopes.includes(path) ? [] : data.scopes.filter(matcherOf(typed.scope));
  const scopes = named.length > 0 ? named : [path];
  return {
    typed,
    wanted,
    placesIn,
    person: anyOf("person"),
    role: anyOf("role"),
    gives: (list) => !typed.permission || placesIn(list).length > 0,
    scope: remembered((scope) => !path || scopes.some((other) => isWithin(scope, other) || isWithin(other, scope))),
  };
}

const startsFound = ({ held }) =>
  data.heldRoles[held].gives.filter(({ scope, list }) => search.scope(scope) && search.gives(list));

function isGrantFound(grant) {
  return (
    search.person(grant.user, grant.name, grant.email, ...grant.groups) &&
    search.role(grant.role, ...data.heldRoles[grant.held].includes) &&
    startsFound(grant).length > 0
  );
}

const isRowFound = ({ user, group, role, scope }) =>
  search.person(user, group) && search.role(role) && search.scope(scope);

// Cells

/** A name that searches for itself when clicked. The fields do the same by keyboard, so it is no tab stop. */
function link(field, name, label = name) {
  const click = () => {
    inputs[field].value = `"${name}"`;
    searchAgain();
    inputs[field].focus();
  };
  return isPrinting ? label : el("button", { class: "link", tabindex: "-1", click }, label);
}

const suspended = new Map(data.suspended.map(({ user, reason }) => [user, reason]));
const scopeCell = ({ scope }) => link("scope", scope);
const roleCell = ({ role }) => link("role", role);
const holderCell = ({ user, group }) =>
  user === undefined ? [dim("group "), link("person", group)] : link("person", user);
const personCell = ({ user, name }) => [el("b", null, link("person", user)), name && dim(` ${name}`)];
const groupsCell = ({ groups, isDefault }) =>
  groups.length > 0
    ? joined(
        groups.map((group) => link("person", group)),
        " → ",
      )
    : dim(isDefault ? "default role" : "direct");

const rolesGiving = data.permissions.map(() => 0);
for (const { list } of data.matrix) for (const place of data.lists[list]) rolesGiving[place]++;

const namesAt = (places) => places.map((place) => data.permissions[place]);
const allPermissionsCell = ({ list }) => el("code", null, namesAt(search.placesIn(list)).join(", "));

/** The permissions that the fewest roles give say most about a grant, so they are the ones shown. */
function permissionsCell(list) {
  const places = search.placesIn(list);
  if (places.length === 0) return dim("none");
  const isAll = data.permissions[places[0]] === "*";
  const names = namesAt(isAll ? places : places.toSorted((a, b) => rolesGiving[a] - rolesGiving[b]));
  const shown = isAll ? tag("danger", "* everything") : el("code", null, names.slice(0, NAMES_SHOWN).join(", "));
  const rest = names.slice(isAll ? 1 : NAMES_SHOWN);
  if (rest.length === 0) return shown;
  const summary = el(
    "summary",
    null,
    shown,
    " ",
    el("span", { class: "more" }, isAll ? `${numeral(rest.length)} today` : `+${numeral(rest.length)}`),
  );
  const toggle = ({ target }) =>
    target.children.length === 1 && target.append(el("code", null, rest.sort().join(", ")));
  return el("details", { toggle }, summary);
}

function givesCell(grant) {
  const starts = startsFound(grant);
  // After `*`, what scopes below add goes without saying.
  const isAll = data.permissions[search.placesIn(starts[0].list)[0]] === "*";
  return (isAll ? starts.slice(0, 1) : starts).map(({ scope, list }) =>
    el("div", { class: "gives" }, scope !== grant.scope && dim(`in ${scope}:`), permissionsCell(list)),
  );
}

function termsCell({ user, status, expires, elevatedUntil, reason }) {
  const terms = [
    status === "suspended" && [tag("danger", "suspended"), " ", dim(suspended.get(user))],
    status === "on-demand" && tag("info", "on demand"),
    status === "elevated" && tag("warning", `elevated until ${elevatedUntil}`),
    expires && tag("warning", `until ${expires}`),
    reason && dim(reason),
  ];
  return joined(terms.filter(Boolean), " ");
}

function timeLeft({ left }) {
  const hours = Math.floor(left / 3_600_000);
  return hours < 1 ? "under an hour" : hours < 48 ? count(hours, "hour") : count(Math.floor(hours / 24), "day");
}

// Tables

function table(columns, rows) {
  const cells = Object.values(columns);
  return el(
    "table",
    null,
    el(
      "thead",
      null,
      el(
        "tr",
        null,
        Object.keys(columns).map((title) => el("th", { scope: "col" }, title)),
      ),
    ),
    el(
      "tbody",
      null,
      rows.map((row) =>
        el(
          "tr",
          { class: row.status },
          cells.map((cell) => el("td", null, cell(row))),
        ),
      ),
    ),
  );
}

/** The part of `items` that `view[key]` says is showing, and the buttons that move it. */
function paged(items, size, key, noun) {
  if (isPrinting || items.length <= size) return [items];
  const first = view[key] * size;
  const last = Math.min(first + size, items.length);
  const turn = (label, step, isAtEnd) => {
    const id = `${key}-${label}`;
    const click = () => {
      if (isAtEnd) return;
      view[key] += step;
      draw();
      document.getElementById(id).focus();
    };
    return el("button", { id, click, "aria-label": `${label} ${noun}`, "aria-disabled": String(isAtEnd) }, label);
  };
  const range = `${numeral(first + 1)}–${numeral(last)} of ${numeral(items.length)} ${noun}`;
  return [
    items.slice(first, last),
    el(
      "div",
      { class: "pager" },
      dim(range),
      turn("Previous", -1, first === 0),
      turn("Next", 1, last === items.length),
    ),
  ];
}

function grid(rows) {
  // A large catalog is mostly empty cells, so only what these roles give gets a column.
  const catalog = data.permissions
    .slice(0, data.catalogSize)
    .map((_, place) => place)
    .filter((place) => search.wanted[place]);
  const given = new Set(rows.flatMap(({ list }) => search.placesIn(list)));
  const all = catalog.length > GRID_COLUMNS ? catalog.filter((place) => given.has(place)) : catalog;
  if (isPrinting && all.length > GRID_COLUMNS) {
    return [table({ Role: roleCell, Scope: scopeCell, Permissions: allPermissionsCell }, rows)];
  }
  const [places, pager] = paged(all, GRID_COLUMNS, "columns", "permissions");
  const heads = places.map((place) =>
    el(
      "th",
      { scope: "col", class: "upright" },
      el("span", null, link("permission", data.permissions[place], breakable(data.permissions[place]))),
    ),
  );
  const line = (row) => {
    const held = new Set(data.lists[row.list]);
    const marks = places.map((place) =>
      held.has(place)
        ? el("td", { class: "mark", title: `${row.role}: ${data.permissions[place]}` }, "●")
        : el("td", { class: "mark" }),
    );
    const total = [...held].filter((place) => data.permissions[place] !== "*").length;
    return el(
      "tr",
      null,
      el("th", { scope: "row" }, roleCell(row)),
      el("td", null, scopeCell(row)),
      el("td", { class: "dim" }, numeral(total)),
      marks,
    );
  };
  const head = el(
    "tr",
    null,
    ["Role", "Scope", "Gives"].map((title) => el("th", { scope: "col" }, title)),
    heads,
  );
  return [el("table", { class: "grid" }, el("thead", null, head), el("tbody", null, rows.map(line))), pager];
}

// Sections

const GRANT_COLUMNS = {
  Person: personCell,
  Scope: scopeCell,
  Role: roleCell,
  Through: groupsCell,
  Permissions: givesCell,
  Terms: termsCell,
};
const since = data.since?.replace(/T00:00:00.000Z$/, "");

/** A section with no `rows` is left out. `ignores` names the fields that do not narrow it. */
const SECTIONS = [
  {
    title: "Access",
    about: "Each path by which a person holds a role. It applies at its scope and everywhere below.",
    rows: data.grants,
    isFound: isGrantFound,
    columns: GRANT_COLUMNS,
  },
  {
    title: "Holders of *",
    about: "Grants of every permission, those added later too.",
    rows: data.grants.filter(({ everything }) => everything),
    isFound: isGrantFound,
    columns: GRANT_COLUMNS,
  },
  {
    title: "On demand or suspended",
    about: "Grants that are on demand or elevated, and those that suspended people get back when they are resumed.",
    rows: data.grants.filter(({ status }) => status !== "active"),
    isFound: isGrantFound,
    columns: GRANT_COLUMNS,
  },
  {
    title: "Role matrix",
    about: "What each role gives, included roles and patterns too.",
    rows: data.matrix,
    isFound: ({ role, scope, list }) => search.role(role) && search.scope(scope) && search.gives(list),
    ignores: ["person"],
    draw: grid,
  },
  {
    title: "Expiring",
    about: `Assignments and memberships that end within ${data.expiringWithin}, soonest first. A date means the end of that day in UTC.`,
    rows: data.expiring,
    isFound: isRowFound,
    ignores: ["permission"],
    columns: {
      Holder: holderCell,
      Scope: scopeCell,
      Loses: (row) => (row.role === undefined ? [dim("membership of "), link("person", row.group)] : roleCell(row)),
      Expires: ({ expires }) => expires,
      "Time left": timeLeft,
    },
  },
  {
    title: "Unused roles",
    about: "Roles that nobody holds: not directly, by group, by default, on demand or through another role.",
    rows: data.unusedRoles,
    isFound: ({ role, scope }) => search.role(role) && search.scope(scope),
    ignores: ["person", "permission"],
    columns: {
      Role: roleCell,
      "Defined at": scopeCell,
      Why: ({ isAssigned }) => dim(isAssigned ? "Its assignments have expired or reach nobody" : "Not assigned"),
    },
  },
  {
    title: "Redundant",
    about: "Assignments that can all be removed, and nobody loses a permission, now or later.",
    rows: data.redundant,
    isFound: isRowFound,
    ignores: ["permission"],
    columns: {
      Holder: holderCell,
      Scope: scopeCell,
      Role: roleCell,
      "Covered by": ({ coveredBy }) => coveredBy.map(({ path, scope }) => el("div", null, path, dim(` (${scope})`))),
      "Without it": ({ keepsRole }) =>
        dim(keepsRole ? "Still holds the role" : "Keeps the permissions, but not the role's name"),
    },
  },
  {
    title: "Changes",
    about: `What people gained and lost since ${since}, net, by applied changes and by expiry. Rows written with SQL are not counted.`,
    rows: data.accessChanges,
    isFound: ({ user, through, scope, list }) =>
      search.person(user, ...through.slice(0, -1)) &&
      search.role(through.at(-1)) &&
      search.scope(scope) &&
      search.gives(list),
    columns: {
      Person: personCell,
      Change: ({ effect }) => (effect === "gain" ? tag("warning", "+ gained") : tag("info", "− lost")),
      Scope: scopeCell,
      Role: ({ through }) => link("role", through.at(-1)),
      Through: ({ through, isDefault }) => groupsCell({ groups: through.slice(0, -1), isDefault }),
      Permissions: (row) => (isPrinting ? allPermissionsCell(row) : permissionsCell(row.list)),
    },
  },
  {
    title: "Audit log",
    about: `Every entry since ${since}, newest first. The log's hash chain was intact.`,
    rows: data.log,
    isFound: ({ people, roles, scopes }) =>
      search.person(...people) && search.role(...roles) && (!search.typed.scope || scopes.some(search.scope)),
    ignores: ["permission"],
    columns: {
      Entry: ({ seq }) => dim(String(seq)),
      When: ({ at }) => el("time", { class: "whole" }, at),
      What: ({ what }) => el("span", { class: "whole" }, what),
      Subject: ({ thing, where }) => [el("b", null, thing), " ", where],
      Details: ({ details }) => details,
      Who: ({ credit }) => dim(credit),
    },
  },
].filter(({ rows }) => rows);

function panel(section, rows) {
  const [shown, rowPager] = paged(rows, PAGE_ROWS, "rows", "rows");
  const [body, columnPager] = section.draw?.(shown) ?? [table(section.columns, shown)];
  const ignored = section.ignores?.filter((field) => search.typed[field]) ?? [];
  const note = ignored.length > 0 && tag("info", `not narrowed by ${ignored.join(" or ")}`);
  const empty = el("p", { class: "empty" }, section.rows.length > 0 ? "Nothing matches the search." : "None.");
  return el(
    "section",
    null,
    el("h2", null, section.title, dim(` ${numeral(rows.length)}`)),
    el("div", { class: "about" }, el("p", null, section.about, " ", note), columnPager, rowPager),
    rows.length > 0
      ? el("div", { class: "sheet", tabindex: "0", role: "group", "aria-label": section.title }, body)
      : empty,
  );
}

// The page

let search;
let found;
let isPrinting = false;
let view = { section: 0, rows: 0, columns: 0 };

function draw() {
  if (view.rows !== view.drawnRows) view = { ...view, columns: 0, drawnRows: view.rows };
  for (const [index, tab] of tabs.entries()) {
    tab.setAttribute("aria-selected", index === view.section);
    tab.tabIndex = index === view.section ? 0 : -1;
    tab.lastChild.textContent = numeral(found[index].length);
  }
  const asked = Object.entries(search.typed)
    .filter(([, text]) => text)
    .map(([field, text]) => `${field} ${text}`);
  const { title, rows } = SECTIONS[view.section];
  status.textContent =
    asked.length === 0
      ? ""
      : `Only ${asked.join(", ")}${isPrinting ? "" : `: ${numeral(found[view.section].length)} of ${numeral(rows.length)}`}`;
  tabPanel.setAttribute("aria-label", title);
  tabPanel.replaceChildren(
    ...SECTIONS.flatMap((section, index) => (isPrinting || index === view.section ? panel(section, found[index]) : [])),
  );
}

function show(section) {
  view = { section, rows: 0, columns: 0 };
  draw();
}

function searchAgain() {
  search = readSearch();
  found = SECTIONS.map(({ rows, isFound }) => rows.filter(isFound));
  show(view.section);
}

function clearSearch() {
  for (const input of Object.values(inputs)) input.value = "";
  searchAgain();
}

function moveBetweenTabs(event) {
  const next = { ArrowLeft: view.section - 1, ArrowRight: view.section + 1, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  show((next + tabs.length) % tabs.length);
  tabs[view.section].focus();
}

function toggleTheme() {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  dataset.theme = isDark ? "light" : "dark";
}

const inputs = Object.fromEntries(
  Object.keys(FIELDS).map((field) => [
    field,
    el("input", { type: "search", autocomplete: "off", spellcheck: "false", input: searchAgain }),
  ]),
);
const tabs = SECTIONS.map(({ title }, index) =>
  el("button", { role: "tab", "aria-controls": "panel", click: () => show(index) }, title, " ", dim()),
);
const status = el("p", { role: "status" });
const tabPanel = el("div", { id: "panel", role: "tabpanel" });
const totals = [
  count(data.users, "person", "people"),
  count(data.scopes.length, "scope"),
  data.suspended.length > 0 && `${numeral(data.suspended.length)} suspended`,
  `from ${data.source}`,
  `${data.generatedAt.slice(0, 16).replace("T", " ")} UTC`,
];

document.body.append(
  el(
    "header",
    null,
    el("h1", null, "Access review"),
    el("p", { class: "dim" }, totals.filter(Boolean).join(" · ")),
    el("button", { click: toggleTheme }, "Light or dark"),
    el("button", { click: () => print() }, "Print"),
  ),
  el(
    "main",
    null,
    el(
      "search",
      null,
      Object.entries(FIELDS).map(([field, label]) => el("label", null, label, inputs[field])),
      el("button", { click: clearSearch }, "Clear"),
    ),
    el(
      "div",
      { class: "hints" },
      status,
      el(
        "p",
        { class: "dim" },
        el("kbd", null, "/"),
        " search · ",
        el("kbd", null, "Esc"),
        ' clear · "quotes" match exactly · a scope finds what is above and below it too',
      ),
    ),
    el("div", { role: "tablist", "aria-label": "Sections", keydown: moveBetweenTabs }, tabs),
    tabPanel,
  ),
);

addEventListener("keydown", (event) => {
  if (event.key === "Escape") clearSearch();
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  inputs.person.focus();
});
for (const moment of ["beforeprint", "afterprint"]) {
  addEventListener(moment, () => {
    isPrinting = moment === "beforeprint";
    draw();
  });
}
searchAgain();
