import { type Command, Option } from "commander";
import * as shared from "../options.ts";
import { examples, run } from "../options.ts";

const load = () => import("../commands/change/emergency.ts");

export function addEmergencyCommands(program: Command): void {
  program.commandsGroup("Act without a merge:");
  const command = (name: string, description: string) =>
    program
      .command(name)
      .description(description)
      .requiredOption("--actor <user>", "who does this: a user id, or github:LOGIN", shared.nonEmpty)
      .addOption(shared.database())
      .addOption(shared.lockTimeout())
      .addOption(shared.afterWrite())
      .option("--store-only", "leave the targets for later, and say what remains in them")
      .addOption(shared.format());

  const suspensions = {
    suspend: "take a user's access at once; no apply or heal gives it back",
    resume: "give a suspended user's access back",
  };
  const scopes = {
    suspend: "take only what is given here and below (default: wherever the people may)",
    resume: "the scope of the suspension (default: the highest ones)",
  };
  for (const name of ["suspend", "resume"] as const) {
    command(name, suspensions[name])
      .argument("<user>", "a user id")
      .requiredOption("--reason <text>", "why, for the audit log", shared.nonEmpty)
      .addOption(shared.approver())
      .addOption(shared.scope(scopes[name]))
      .addHelpText(
        ...examples(
          `${name} bob --actor ada --reason "Laptop ${name === "suspend" ? "stolen" : "wiped, keys replaced"}"`,
        ),
      )
      .action(run(load, `${name}Command`));
  }

  command("elevate", "turn on one's own onDemand assignment for a while")
    .argument("<role>", "a role that the actor has on demand")
    .option("--for <duration>", "how long, such as 30m or 2h; at most the role's maxDuration, or 8h", shared.duration)
    .option("--reason <text>", "why, for the audit log", shared.nonEmpty)
    .addOption(new Option("--end", "turn it off now").conflicts("for"))
    .addOption(shared.scope("where it is assigned, if at several scopes"))
    .addHelpText(
      ...examples('elevate admin --for 2h --actor bob --reason "Incident 4711"', "elevate admin --end --actor bob"),
    )
    .action(run(load, "elevateCommand"));
}
