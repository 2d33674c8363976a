import { describe, expect, test } from "vitest";
import { isPlan } from "#plan-validator";
import { diagnosticsFor } from "../../src/http/redact/diagnostics.ts";
import { finding, withCause, wordedFor } from "../../src/policy/findings.ts";
import { named, phrase } from "../../src/policy/phrases.ts";
import { askOneOf } from "../../src/policy/remedies.ts";
import { barePlan } from "../../src/reconcile/validate.ts";
import { withoutPausing } from "../../src/util/steps.ts";
import { opened } from "./support.js";

const HIDDEN = "This is refused for its effect on something that you may not read.";

describe("through the API", () => {
  test("users, groups and tenants that are named like the words of a refusal do not hide it", async () => {
    const words = ["admin", "the", "role", "cannot", "acme", "one", "approve"];
    const each = (value) => Object.fromEntries(words.map((word) => [word, value]));
    const { as } = await opened({
      "/": { users: each({}), groups: { give: { members: words } } },
      there: { users: { hold: {} } },
    });
    const [lena] = await as("lena");
    const { body } = await lena.put("/v1/users/bob/roles/admin?scope=acme");
    expect(body.diagnostics).toMatchObject([
      {
        cause: expect.stringMatching(/^lena cannot give admin to bob in acme: /),
        names: { users: ["lena", "bob"], roles: ["admin"], scopes: ["acme"] },
      },
    ]);
  });

  test("no field of a refusal names a user whom the caller may not read", async () => {
    const sam = "Sam of the staff who has a name of many words";
    const { as } = await opened({
      "/": { users: { [sam]: {} }, "+assignments": [{ role: "auditor", users: [sam] }] },
      acme: { rules: { few: { role: "auditor", maxHolders: 1 } } },
    });
    const [ada] = await as("ada");
    const { body } = await ada.put("/v1/users/bob/roles/auditor?scope=acme");
    expect(body.diagnostics).toMatchObject([
      { cause: "The rule few is broken by this change.", rule: { name: "few" } },
    ]);
    expect(JSON.stringify(body)).not.toContain("Sam");
  });

  test("a warning does not spell out a hidden user whom the caller wrote in another letter case", async () => {
    const [ada] = await (await opened({ "/": { users: { sam: {} } } })).as("ada");
    const { body } = await ada.put("/v1/groups/desk?scope=acme&dryRun=true", { maintainers: ["SAM", "Sam"] });
    expect(body.diagnostics).toEqual([]);
  });

  test("a role that cannot be given has the reason by itself", async () => {
    const [lena] = await (await opened()).as("lena");
    const { body } = await lena.get("/v1/roles/finance?scope=acme");
    expect(body.whyNot.reason).toMatch(/^finance carries .*, which lena does not hold there\.$/);
  });
});

describe("a reader who may not read everything", () => {
  const reader = {
    isHiddenUser: (user) => user === "sam",
    isHiddenScope: (scope) => scope === "globex",
    reads: (scope) => scope === "acme",
    readsAll: true,
    approvers: ["ada"],
  };
  const shown = (found) => withoutPausing(diagnosticsFor(reader, [found]));
  const hint = phrase`Try again.`;

  test.each([
    ["a cause that declares nothing", finding("limit", "sam has too many.", hint)],
    ["a hint that declares nothing", finding("limit", phrase`Too many.`, "Ask sam.")],
    ["a cause that was reworded", withCause(finding("limit", phrase`Too many.`, hint), "sam has too many.")],
    ["a hidden user in the cause", finding("limit", phrase`${named.user("sam")} has too many.`, hint)],
    ["a hidden user in the hint", finding("limit", phrase`Too many.`, phrase`Ask ${named.user("sam")}.`)],
    ["a hidden user as an attribute", finding("rule", phrase`It needs boss: ${named.attribute("sam")}.`, hint)],
    ["a hidden approver", finding("escalation", phrase`No.`, askOneOf(["ada", "sam"]))],
    ["a hidden scope in the cause", finding("limit", phrase`Too many ${named.inScope("globex")}.`, hint)],
    [
      "a hidden scope in the remedy",
      finding("unauthorized", phrase`No.`, { kind: "choose-scope", scopes: ["globex"] }),
    ],
    ["a count of the whole policy", finding("mass-removal", phrase`9 of 777 ${named.inScope("/")}.`, hint)],
    ["anything about a target", finding("target", phrase`The table sam is gone.`, phrase`Make sam.`)],
  ])("is refused, and not told %s", (_, found) => {
    expect(shown(found)).toMatchObject([{ code: found.code }]);
    expect(JSON.stringify(shown(found))).not.toMatch(/\bsam\b|globex|777/);
  });

  test("gets a general sentence in place of a cause", () => {
    expect(shown(finding("limit", "Too many.", hint))[0].message).toBe(`${HIDDEN}\nTry again.`);
  });

  test("gets no warning that declares nothing", () => {
    expect(shown(finding("repeated", "x is listed more than once.", "Remove the repeat."))).toEqual([]);
  });

  test("sees a role that has a hidden user's name", () => {
    const found = finding("limit", phrase`${named.role("sam")} is too deep.`, hint);
    expect(shown(found)).toMatchObject([{ cause: "sam is too deep.", names: { roles: ["sam"] } }]);
  });
});

test.each([
  [{ kind: "allow-removals", count: 12 }, 'If that is meant, send "allowRemovals": 12.'],
  [{ kind: "shorten", longest: "8h" }, "Ask for 8h or less."],
  [{ kind: "choose-scope", scopes: ["acme"] }, "There is one for ?scope= acme."],
])("the API words the remedy %j for itself, and leaves a name that looks like a flag alone", (remedy, hint) => {
  const found = finding("limit", phrase`${named.role("--scope")} is refused.`, remedy);
  expect(wordedFor("api", found).message).toBe(`--scope is refused.\n${hint}`);
});

test("a plan that an earlier release saved, whose diagnostics have only a message, still loads", () => {
  const diagnostics = [{ severity: "warning", code: "expired", message: "It expired.\nAnyone may remove it." }];
  expect(isPlan({ ...barePlan("ready", []), diagnostics })).toBe(true);
});
