import { count } from "../../policy/words.ts";
import { validationResult } from "../../reconcile/validate.ts";
import { readPolicy } from "../files.ts";
import type { OutputOptions } from "../options.ts";
import type { ExitCode } from "../output.ts";
import { showPlan } from "../show.ts";

export function validateCommand(folder: string, options: OutputOptions): Promise<ExitCode> {
  const files = readPolicy(folder);
  const sections = [...files.policy.values()];
  const total = (table: "permissions" | "roles" | "groups" | "rules") =>
    sections.reduce((sum, section) => sum + section[table].size, 0);
  const contents = [
    count(sections.length, "scope"),
    count(total("permissions"), "permission"),
    count(total("roles"), "role"),
    count(new Set(sections.flatMap(({ users }) => [...users.keys()])).size, "user"),
    count(total("groups"), "group"),
    count(total("rules"), "rule"),
    count(files.tests.length, "test"),
  ];
  return showPlan(validationResult(files), options, `Valid: ${contents.join(", ")}.`);
}
