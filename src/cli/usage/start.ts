import { Argument, type Command, Option } from "commander";
import { PRESETS } from "../../policy/mapping.ts";
import { COMPLETIONS } from "../completion.ts";
import * as shared from "../options.ts";
import { examples, run } from "../options.ts";
import { print } from "../output.ts";

const MODELS = ["starter", "rampart", "obexal", "porta", "ithbat", "identsphere"];

export function addStartCommands(program: Command): void {
  program.commandsGroup("Get started:");
  program
    .command("init")
    .description("write a first policy and the GitHub workflows; overwrites nothing")
    .addArgument(shared.folder())
    .addOption(new Option("--model <model>", "what to start from").choices(MODELS).default("starter"))
    .option("--owner <user>", "who holds * at the platform (default: your login name)", shared.userId)
    .option("--github <login>", "the owner's GitHub login", shared.userId)
    .option("--action <owner/repo@ref>", "where the workflows get Grantline from (default: a copy in .github/actions/)")
    .option("--branch <name>", "the branch that is applied (default: the repository's default branch)", shared.nonEmpty)
    .option("--no-workflows", "write only the policy")
    .addOption(shared.format())
    .addHelpText(...examples("init", "init --model rampart --owner olga --github olga-dev"))
    .action(run(() => import("../commands/setup/init.ts"), "initCommand"));

  program
    .command("update-action")
    .description("write this version's GitHub Action to .github/actions/grantline")
    .addOption(shared.format())
    .addHelpText(...examples("update-action"))
    .action(run(() => import("../commands/setup/update-action.ts"), "updateActionCommand"));

  program
    .command("doctor")
    .description(
      "check the connection, TLS, versions, each role's privileges, the targets and the workflows; never writes",
    )
    .addOption(shared.database())
    .addOption(shared.format())
    .addHelpText(...examples("doctor", "doctor --format json"))
    .action(run(() => import("../commands/setup/doctor.ts"), "doctorCommand"));

  program
    .command("import")
    .description("write another system's data as a policy; what cannot be expressed is refused")
    .addArgument(new Argument("<format>", "the system").choices(["csv", "peribolos", "casbin", "keycloak", "database"]))
    .argument("<source>", "a file, or a folder of them; for database, a postgres:// URL")
    .option("--out <dir>", "a folder with no policy in it", "policies")
    .requiredOption("--owner <user>", "who holds * at the platform", shared.userId)
    .option(
      "--column <field=header>",
      "csv: the column that holds user, group, role, permission, scope, expires, reason, name, email, active or inactive; repeatable",
      shared.repeatable,
    )
    .option("--ignore <name>", "csv, keycloak: a column or a key to leave out; repeatable", shared.repeatable)
    .option("--role <name>", "casbin: a subject that is a role, though nobody holds it; repeatable", shared.repeatable)
    .option("--user <name>", "casbin: a subject that is a user; repeatable", shared.repeatable)
    .addOption(new Option("--date-order <order>", "csv: how to read a date such as 01/02/2027").choices(["dmy", "mdy"]))
    .option("--split <separator>", "csv: what stands between several names in one cell", shared.nonEmpty)
    .option("--encoding <name>", "csv, casbin: the encoding, if it is not Unicode")
    .addOption(
      new Option("--preset <preset>", "database: the framework, if it is not to be recognised").choices(PRESETS),
    )
    .addOption(new Option("--mapping <file>", "database: a mapping of your own").conflicts("preset"))
    .option("--roles-only", "database: leave who holds what to the application (default: if it has tenants)")
    .addOption(new Option("--all", "database: import who holds what too").conflicts("rolesOnly"))
    .addOption(shared.format())
    .addOption(shared.full())
    .addHelpText(
      ...examples(
        "import csv access.csv --owner olga",
        'import csv sheets/ --owner olga --column user="Staff no" --date-order dmy',
        'import database "$DATABASE_URL" --owner olga',
        "import keycloak realm.json --out policies --owner olga",
      ),
    )
    .action(run(() => import("../commands/setup/import.ts"), "importCommand"));

  program
    .command("export")
    .description("write the live store as a policy")
    .argument("<dir>", "a folder with no policy in it")
    .option("--runtime", "include the rows that were made at run time")
    .addOption(shared.database())
    .addOption(shared.format())
    .addHelpText(...examples("export recovered/"))
    .action(run(() => import("../commands/setup/export.ts"), "exportCommand"));

  program
    .command("completion")
    .description("print a completion script for a shell")
    .addArgument(new Argument("<shell>").choices(Object.keys(COMPLETIONS)))
    .addHelpText(
      ...examples("completion bash >> ~/.bashrc", "completion fish > ~/.config/fish/completions/grantline.fish"),
    )
    .action((shell: keyof typeof COMPLETIONS) => print(COMPLETIONS[shell](program)));
}
