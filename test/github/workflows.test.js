import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { NoOperationTraceWriter, parseWorkflow } from "@actions/workflow-parser";
import { parseAction } from "@actions/workflow-parser/actions/action-parser";
import { expect, test } from "vitest";
import YAML from "yaml";
import { PROJECT } from "../support/cli.js";

const read = (path) => readFileSync(join(PROJECT, path), "utf8");
const filesIn = (folder) => readdirSync(join(PROJECT, folder)).map((file) => `${folder}/${file}`);
const errorsIn = (parse, content) =>
  parse({ name: "file.yml", content }, new NoOperationTraceWriter())
    .context.errors.getErrors()
    .map(({ message }) => message);
const WORKFLOWS = [...filesIn("examples/workflows"), ...filesIn(".github/workflows")];

test("action.yml is valid", () => {
  expect(errorsIn(parseAction, read("action.yml"))).toEqual([]);
  expect(errorsIn(parseAction, read("action.yml").replace("shell:", "shel:"))).not.toEqual([]);
});

test.each(WORKFLOWS)("%s is valid", (path) => {
  expect(errorsIn(parseWorkflow, read(path))).toEqual([]);
  expect(errorsIn(parseWorkflow, read(path).replace("runs-on:", "run-on:"))).not.toEqual([]);
});

test.each(WORKFLOWS)("%s gives the action only inputs that it has, and the token no right to push", (path) => {
  const { permissions, jobs } = YAML.parse(read(path));
  for (const job of Object.values(jobs)) {
    expect((job.permissions ?? permissions).contents ?? "read").toBe("read");
    for (const step of job.steps.filter(({ uses = "" }) => /grantline|^\.\//.test(uses)))
      expect(YAML.parse(read("action.yml")).inputs).toMatchObject(
        Object.fromEntries(Object.keys(step.with).map((name) => [name, {}])),
      );
  }
});

test("no expression is pasted into a script of the action", () => {
  const scripts = YAML.parse(read("action.yml")).runs.steps.flatMap(({ run }) => run ?? []);
  expect(scripts).not.toEqual([]);
  expect(scripts.filter((script) => script.includes("${{"))).toEqual([]);
});
