import { readdirSync } from "node:fs";
import { fixture, readYaml } from "./policies.js";

const FOLDER = new URL("../scenarios/", import.meta.url);
export const scenarios = readdirSync(FOLDER)
  .filter((name) => name.endsWith(".yaml") && name !== "fixture.yaml")
  .flatMap((name) => readYaml(new URL(name, FOLDER)))
  .map((scenario) => ({
    ...scenario,
    before: fixture(scenario.given),
    after: { ...fixture(scenario.given, scenario.change), ...scenario.files },
    options: {
      by: scenario.by,
      approvers: scenario.approvers,
      allowRemovals: scenario.flags && Number(scenario.flags[1]),
    },
    questions: ["can", "cannot"].flatMap((key) =>
      (scenario[key] ?? []).map(([user, scope, permission]) => ({ user, scope, permission, allowed: key === "can" })),
    ),
  }));
