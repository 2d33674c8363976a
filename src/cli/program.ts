import { readFileSync } from "node:fs";
import { Command } from "commander";
import { packaged } from "../package.ts";
import { addDaemonCommand } from "./daemon-options.ts";
import { addEditCommands } from "./edit-commands.ts";
import { addEmergencyCommands } from "./emergency-commands.ts";
import * as shared from "./options.ts";
import { examples } from "./options.ts";
import { addReviewCommands } from "./review-commands.ts";
import { run } from "./run.ts";
import { addServiceCommands } from "./service-commands.ts";
import { addStartCommands } from "./start-commands.ts";

function addPolicyCommands(program: Command): void {
  program.commandsGroup("Change a policy:");
  program
    .command("validate")
    .description("check the files, rules and tests; needs no database")
    .addArgument(shared.folder())
    .addOption(shared.format())
    .addOption(shared.full())
    .addHelpText(...examples("validate", "validate access/ --format json"))
    .action(run(() => import("./commands/validate.ts"), "validateCommand"));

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
    .action(run(() => import("./commands/plan.ts"), "planCommand"));

  shared
    .withPeople(program.command("apply"))
    .description("plan, ask, and apply in one transaction")
    .addArgument(shared.folder())
    .option("-y, --yes", "do not ask")
    .option("--plan <file>", "apply only if this saved plan is still what would happen")
    .option("--override <reason>", "skip the checks of authority, and mark that in the audit log", shared.nonEmpty)
    .addOption(shared.database())
    .addOption(shared.lockTimeout())
    .addOption(shared.format("markdown"))
    .addOption(shared.full())
    .addHelpText(
      ...examples("apply", "apply --actor lena --approver ada --yes", "apply --actor ada --plan plan.json --yes"),
    )
    .action(run(() => import("./commands/apply.ts"), "applyCommand"));
}

function addQuestionCommands(program: Command): void {
  program.commandsGroup("Ask about access:");
  program
    .command("check")
    .description("allow or deny, and show by which path")
    .argument("<user>", "a user id")
    .argument("<permission>", "a permission of the catalog")
    .addOption(shared.scope("where to ask").default("/"))
    .addOption(shared.policyFiles())
    .addOption(shared.database())
    .addOption(shared.format())
    .addHelpText(
      ...examples("check bob users:read --scope acme", "check bob users:read --scope acme --policy policies"),
    )
    .action(run(() => import("./commands/ask.ts"), "checkCommand"));

  program
    .command("access")
    .description("list who holds what")
    .option("--user <user>", "only this user")
    .option("--permission <permission>", "only this permission")
    .option(
      "--at <time-or-revision>",
      "as it was, or will be, at a time, a revision of the store or a git revision",
      shared.nonEmpty,
    )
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
    .action(run(() => import("./commands/ask.ts"), "accessCommand"));

  program
    .command("types")
    .description("write the catalog and the roles as TypeScript unions")
    .addArgument(shared.folder())
    .option("--out <file>", "write to this file")
    .addOption(shared.format())
    .addHelpText(...examples("types --out src/permissions.ts"))
    .action(run(() => import("./commands/types.ts"), "typesCommand"));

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
    .addHelpText(...examples("audit list --user bob", "audit list --scope acme --since 2027-01-01 --format csv"))
    .action(run(() => import("./commands/audit.ts"), "listCommand"));
  audit
    .command("verify")
    .description("check the log's hash chain")
    .option("--expect <hash>", "also check that this earlier head is still in the log", shared.nonEmpty)
    .addOption(shared.database())
    .addOption(shared.format())
    .addHelpText(...examples("audit verify", 'audit verify --expect "$(cat last-head.txt)"'))
    .action(run(() => import("./commands/audit.ts"), "verifyCommand"));
  audit.addHelpText(...examples("audit list --user bob", "audit verify"));
}

function addAutomationCommands(program: Command): void {
  program.commandsGroup("Keep a store in step:");
  program
    .command("drift")
    .description("compare the applied policy with the live rows")
    .addOption(shared.heal())
    .option("--actor <user>", "who heals, for the audit log", shared.nonEmpty)
    .addOption(shared.database())
    .addOption(shared.lockTimeout())
    .addOption(shared.format("markdown"))
    .addOption(shared.full())
    .addHelpText(...examples("drift", "drift --heal revoke", "drift --heal all --format json"))
    .action(run(() => import("./commands/drift.ts"), "driftCommand"));

  program
    .command("sql")
    .description("run one SQL statement; psql cannot reach the embedded database")
    .argument("<statement>", "the statement")
    .addOption(shared.database())
    .addOption(shared.format("csv"))
    .addHelpText(...examples(`sql "select grantline.can('bob', 'users:read', 'acme')"`))
    .action(run(() => import("./commands/sql.ts"), "sqlCommand"));

  const github = program
    .command("github")
    .description("what the GitHub Action runs, in a checkout, from the GITHUB_* variables")
    .addHelpText(...examples("github review", "github apply", "github drift"));
  const job = (name: "review" | "apply" | "drift", description: string) =>
    github
      .command(name)
      .description(description)
      .addOption(shared.database("a postgres:// URL (default: $GRANTLINE_DATABASE_URL)"))
      .addOption(shared.format())
      .addHelpText(...examples(`github ${name}`))
      .action(run(() => import("./commands/github.ts"), `${name}Command`));
  job("review", "plan the merge of a pull request, and comment on it").addArgument(shared.folder());
  job("apply", "apply each push and merge since the last applied commit")
    .addArgument(shared.folder())
    .addOption(shared.lockTimeout());
  job("drift", "open, update or close the issue that reports drift");
}

export function program(): Command {
  const { version } = JSON.parse(readFileSync(packaged("package.json"), "utf8"));
  const program = new Command("grantline")
    .description("Roles, groups and assignments as YAML in git: checked for escalation, and applied to Postgres.")
    .version(version)
    .showHelpAfterError("(add --help for the options and examples)")
    // A mistyped option is repeated in the error, and its value may be a URL with a password.
    .configureOutput({ outputError: (text, write) => write(text.replaceAll(/\/\/\S*@/g, "//***@")) })
    .addHelpText(...examples("validate", "plan", "apply --actor ada", "check bob users:read --scope acme"))
    .addHelpText("after", "\nExit codes: 0 done or allowed, 1 could not run, 2 differences, 3 refused or denied.");
  addStartCommands(program);
  addPolicyCommands(program);
  addEditCommands(program);
  addQuestionCommands(program);
  addReviewCommands(program);
  addEmergencyCommands(program);
  addServiceCommands(program);
  addAutomationCommands(program);
  addDaemonCommand(program);
  return program;
}
