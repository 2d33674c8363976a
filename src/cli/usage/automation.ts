import { type Command, Option } from "commander";
import * as shared from "../options.ts";
import { examples, run } from "../options.ts";

export function addAutomationCommands(program: Command): void {
  program.commandsGroup("Keep a store in step:");
  program
    .command("drift")
    .description("compare the applied policy with the live rows")
    .addArgument(shared.folder())
    .addOption(
      new Option("--heal <what>", "undo only the drift that gave access, or all of it").choices(["revoke", "all"]),
    )
    .option("--actor <user>", "who heals, for the audit log", shared.nonEmpty)
    .addOption(shared.database())
    .addOption(shared.lockTimeout())
    .addOption(shared.afterWrite())
    .addOption(shared.format("markdown"))
    .addOption(shared.full())
    .addHelpText(...examples("drift", "drift --heal revoke", "drift --heal all --format json"))
    .action(run(() => import("../commands/change/drift.ts"), "driftCommand"));

  program
    .command("migrate")
    .description("upgrade the store to this version; upgrade the applications that read it first")
    .addOption(shared.database())
    .addOption(shared.lockTimeout())
    .addOption(shared.format())
    .addHelpText(...examples("migrate"))
    .action(run(() => import("../commands/setup/migrate.ts"), "migrateCommand"));

  program
    .command("sql")
    .description("run one SQL statement; psql cannot reach the embedded database")
    .argument("<statement>", "the statement")
    .addOption(shared.database())
    .addOption(shared.format("csv"))
    .addHelpText(...examples(`sql "select grantline.can('bob', 'users:read', 'acme')"`))
    .action(run(() => import("../commands/service/sql.ts"), "sqlCommand"));

  const github = program
    .command("github")
    .description("what the GitHub Action runs, in a checkout, from the GITHUB_* variables")
    .addHelpText(...examples("github review", "github apply", "github drift"));
  const job = (name: "review" | "apply" | "drift", description: string) =>
    github
      .command(name)
      .description(description)
      .addOption(shared.server())
      .addOption(shared.format())
      .addHelpText(...examples(`github ${name}`))
      .action(run(() => import("../commands/service/github.ts"), `${name}Command`));
  job("review", "plan the merge of a pull request, and comment on it").addArgument(shared.folder());
  job("apply", "apply each push and merge since the last applied commit")
    .addArgument(shared.folder())
    .option("--migrate", "first upgrade the store, if it is from an older Grantline")
    .addOption(shared.lockTimeout())
    .addOption(shared.afterWrite());
  job("drift", "open, update or close the issue that reports drift").addArgument(shared.folder());
}
