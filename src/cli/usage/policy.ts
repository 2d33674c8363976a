import type { Command } from "commander";
import * as shared from "../options.ts";
import { examples, run } from "../options.ts";

export function addPolicyCommands(program: Command): void {
  program.commandsGroup("Change a policy:");
  program
    .command("validate")
    .description("check the files, rules and tests; needs no database")
    .addArgument(shared.folder())
    .addOption(shared.format())
    .addOption(shared.full())
    .addHelpText(...examples("validate", "validate access/ --format json"))
    .action(run(() => import("../commands/change/validate.ts"), "validateCommand"));

  shared
    .withPeople(program.command("plan"))
    .description("show who would gain and lose what, and who may authorise it; never writes to the store")
    .addArgument(shared.folder())
    .option("--base <ref-or-dir>", "compare with a git revision or a folder instead of the store", shared.nonEmpty)
    .option("--out <file>", "save the plan, for apply --plan")
    .option("--exit-code", "exit with 2 if there is anything to do")
    .addOption(shared.database())
    .addOption(shared.format("markdown"))
    .addOption(shared.full())
    .addHelpText(
      ...examples("plan", "plan --base main --actor lena --approver ada", "plan --actor ada --out plan.json"),
    )
    .action(run(() => import("../commands/change/plan.ts"), "planCommand"));

  shared
    .withPeople(program.command("apply"))
    .description("plan, ask, and apply in one transaction")
    .addArgument(shared.folder())
    .option("-y, --yes", "do not ask")
    .option("--plan <file>", "apply only if this saved plan is still what would happen")
    .option("--override <reason>", "skip the checks of authority, and mark that in the audit log", shared.nonEmpty)
    .addOption(shared.database())
    .addOption(shared.lockTimeout())
    .addOption(shared.afterWrite())
    .addOption(shared.format("markdown"))
    .addOption(shared.full())
    .addHelpText(
      ...examples("apply", "apply --actor lena --approver ada --yes", "apply --actor ada --plan plan.json --yes"),
    )
    .action(run(() => import("../commands/change/apply.ts"), "applyCommand"));
}
