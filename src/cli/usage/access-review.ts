import { type Command, InvalidArgumentError, Option } from "commander";
import * as shared from "../options.ts";
import { examples, run } from "../options.ts";

function namesOrPatterns(text: string, earlier?: string[]): string[] {
  if (text.indexOf("*") !== text.lastIndexOf("*")) throw new InvalidArgumentError("A pattern has exactly one *.");
  return shared.repeatable(text, earlier);
}

export function addReviewCommands(program: Command): void {
  program.commandsGroup("Review access:");
  program
    .command("matrix")
    .description("print roles against permissions")
    .addOption(shared.scope("only the roles that can be assigned at this scope, as they are there"))
    .option("--role <name-or-pattern>", "only these roles; repeatable", namesOrPatterns)
    .option(
      "--permission <name-or-pattern>",
      "only these permissions, and the roles that give one; repeatable",
      namesOrPatterns,
    )
    .addOption(shared.policyFiles())
    .addOption(shared.database())
    .addOption(shared.format("csv", "markdown"))
    .addHelpText(
      ...examples("matrix --scope acme", "matrix --permission 'billing:*' --policy policies --format markdown"),
    )
    .action(run(() => import("../commands/ask/matrix.ts"), "matrixCommand"));

  program
    .command("report")
    .description("write an access review as one self-contained HTML file")
    .option("--out <file>", "where to write it (default: access-review.html, .csv or .json)", shared.nonEmpty)
    .option(
      "--since <time>",
      "add what changed from this date or instant, from the store's audit log",
      shared.instant("start"),
    )
    .addOption(shared.scope("only what holds at this scope and below, from above too"))
    .addOption(shared.at())
    .addOption(
      new Option("--expiring <duration>", "list what expires within this time")
        .argParser(shared.duration)
        .default(shared.duration("30d"), "30d"),
    )
    .addOption(shared.policyFiles())
    .addOption(shared.database())
    .addOption(new Option("--format <format>", "what to write").choices(["html", "csv", "json"]).default("html"))
    .addHelpText(
      ...examples(
        "report --policy policies",
        "report --since 2026-01-01 --expiring 90d --out q1.html",
        "report --scope acme --at 2026-06-30",
        "report --format csv",
      ),
    )
    .action(run(() => import("../commands/ask/report.ts"), "reportCommand"));
}
