import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { readFolder } from "../../src/files/folder.ts";
import { validate } from "../../src/reconcile/validate.ts";
import { folderOf, heldBy, modelOf } from "./model.js";

describe.for(["rampart", "obexal", "porta", "ithbat", "identsphere"])("%s", (name) => {
  const read = (file) => readFileSync(join(folderOf(name), file), "utf8");

  test("is valid with no warnings", () => {
    expect(validate(readFolder(folderOf(name)), Date.now()).diagnostics).toEqual([]);
  });

  test("has a founder who holds the whole catalog and has no GitHub account", () => {
    const model = modelOf(name);
    expect(heldBy(model, "founder", "/")).toEqual(Object.keys(model["/"].permissions).sort());
    expect(model["/"].users.founder).not.toHaveProperty("github");
  });

  test("has a README whose links point at the text that they quote", () => {
    const readme = read("README.md");
    const links = [...readme.matchAll(/\[`([^`]+)`\]\(([^)#]+)#L(\d+)\)/g)];
    expect(links.length).toBeGreaterThan(0);
    expect(links).toHaveLength(readme.split(".yaml#").length - 1);
    for (const [link, quoted, file, line] of links) expect(read(file).split("\n")[line - 1], link).toContain(quoted);
  });
});
