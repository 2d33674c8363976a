import type { Command } from "commander";
import * as shared from "../options.ts";
import { examples, run } from "../options.ts";

export function addQuestionCommands(program: Command): void {
  program.commandsGroup("Ask about access:");
  program
    .command("check")
    .description("allow or deny, and show by which path")
    .argument("<user>", "a user id")
    .argument("<permission>", "a permission of the catalog")
    .addOption(shared.scope("where to ask (default: /, the platform)"))
    .addOption(shared.policyFiles())
    .addOption(shared.database())
    .addOption(shared.format())
    .addHelpText(
      ...examples("check bob users:read --scope acme", "check bob users:read --scope acme --policy policies"),
    )
    .action(run(() => import("../commands/ask/check.ts"), "checkCommand"));

  program
    .command("access")
    .description("list who holds what")
    .option("--user <user>", "only this user")
    .option("--permission <permission>", "only this permission")
    .addOption(shared.at())
    .addOption(shared.scope("only what is held at this scope, from above too"))
    .addOption(shared.policyFiles())
    .addOption(shared.database())
    .addOption(shared.format("csv"))
    .addHelpText(
      ...examples(
        "access --user bob",
        "access --at 2026-06-30",
        "access --permission billing:write --scope acme --format csv",
      ),
    )
    .action(run(() => import("../commands/ask/access.ts"), "accessCommand"));

  program
    .command("types")
    .description("write the catalog and the roles as TypeScript unions")
    .addArgument(shared.folder())
    .option("--out <file>", "write to this file")
    .addOption(shared.format())
    .addHelpText(...examples("types --out src/permissions.ts"))
    .action(run(() => import("../commands/ask/types.ts"), "typesCommand"));

  const audit = program.command("audit").description("read and verify the audit log");
  audit
    .command("list")
    .description("print the log, oldest first")
    .option("--user <user>", "only entries about this user")
    .option("--actor <user>", "only what this person wrote, approved or authorised")
    .option("--role <role>", "only entries about this role")
    .addOption(shared.scope("only entries at this scope and below"))
    .option("--since <time>", "only from this date or instant", shared.instant("start"))
    .option("--until <time>", "only up to this date or instant", shared.instant("end"))
    .addOption(shared.database())
    .addOption(shared.format("csv"))
    .addHelpText(...examples("audit list --user bob", "audit list --scope acme --since 2026-01-01 --format csv"))
    .action(run(() => import("../commands/ask/audit.ts"), "listCommand"));
  audit
    .command("verify")
    .description("check the log's hash chain")
    .option("--expect <hash>", "also check that this earlier head is still in the log", shared.nonEmpty)
    .addOption(shared.database())
    .addOption(shared.format())
    .addHelpText(...examples("audit verify", 'audit verify --expect "$(cat last-head.txt)"'))
    .action(run(() => import("../commands/ask/audit.ts"), "verifyCommand"));
  audit.addHelpText(...examples("audit list --user bob", "audit verify"));
}
