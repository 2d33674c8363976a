import { type Command, Option } from "commander";
import * as shared from "./options.ts";
import { examples } from "./options.ts";
import { run } from "./run.ts";

export function addEditCommands(program: Command): void {
  program.commandsGroup("Edit the files:");
  program
    .command("adopt")
    .description("write chosen drift into the files, so that it goes through review; never writes to the store")
    .addArgument(shared.folder())
    .option("--user <user>", "drift about this user; repeatable", shared.repeatable)
    .option("--group <group>", "drift about this group; repeatable", shared.repeatable)
    .option("--role <role>", "drift about this role; repeatable", shared.repeatable)
    .option("--scope <scope>", "drift at this scope and below; repeatable", (text, earlier: string[] = []) => [
      ...earlier,
      shared.scopePath(text),
    ])
    .addOption(new Option("--all", "all drift").conflicts(["user", "group", "role", "scope"]))
    .addOption(shared.database())
    .addOption(shared.format())
    .addOption(shared.full())
    .addHelpText(...examples("adopt", "adopt --user bob --scope acme", "adopt --all"))
    .action(run(() => import("./commands/adopt.ts"), "adoptCommand"));
}
