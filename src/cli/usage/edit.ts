import { Argument, type Command, InvalidArgumentError, Option } from "commander";
import * as shared from "../options.ts";
import { examples, run } from "../options.ts";

const names = (text: string, earlier: string[] = []) => [...new Set([...earlier, shared.userId(text)])];

function attributes(text: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, key, value] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  if (key === undefined || value === undefined) throw new InvalidArgumentError("Write it as key=value.");
  return { ...earlier, [shared.userId(key)]: value.trim() };
}

export function addEditCommands(program: Command): void {
  program.commandsGroup("Edit the files:");
  const editing = (name: string, description: string) =>
    shared
      .withPeople(program.command(name))
      .description(description)
      .option("--policy <dir>", "the policy folder", "policies")
      .addOption(shared.format("markdown"))
      .addOption(shared.full());
  const amending = (name: "grant" | "revoke" | "offboard", description: string) =>
    editing(name, description)
      .argument("<user>", "a user id")
      .action(run(() => import("../commands/change/amend.ts"), `${name}Command`));
  const pairing = (command: Command) =>
    command
      .argument("[role]", "a role")
      .option("--group <group>", "the membership of this group, instead of a role")
      .addOption(shared.scope("where (default: the one place that it can be, but for a role never the platform)"));

  pairing(amending("grant", "give a user a role or a group in the files, and show the plan"))
    .option("--expires <time>", "until the end of this date, or this instant")
    .addOption(
      new Option("--for <duration>", "for this long, such as 8h or 30d")
        .argParser(shared.duration)
        .conflicts("expires"),
    )
    .option("--reason <text>", "why (default: the reason that it already has)")
    .option("--on-demand", "only when the user turns it on")
    .option("--new-user", "list the user too, if they are not there yet")
    .addHelpText(
      ...examples(
        'grant bob finance --for 30d --reason "Year end"',
        "grant dan --group helpdesk --scope acme --new-user",
      ),
    );
  pairing(amending("revoke", "take a role or a group from a user in the files, and show the plan")).addHelpText(
    ...examples("revoke bob finance", "revoke bob --group helpdesk --scope acme"),
  );
  amending("offboard", "remove every mention of a user from the files, and show the plan").addHelpText(
    ...examples("offboard bob"),
  );

  editing("rename", "rename a role or a group in every file, so that its holders follow")
    .addArgument(new Argument("<kind>").choices(["role", "group"]))
    .argument("<old>", "its name", shared.userId)
    .argument("<new>", "its new name", shared.userId)
    .addOption(shared.scope("where it is defined, if several scopes have one of that name"))
    .addHelpText(...examples("rename role support helpdesk", "rename group ops platform-team --scope acme"))
    .action(run(() => import("../commands/change/amend.ts"), "renameCommand"));

  editing("add-tenant", "write a new tenant with its first admin, and show the plan")
    .argument("<name>", "the tenant's scope")
    .requiredOption("--admin <user>", "its admin; repeatable", names)
    .option("--like <tenant>", "copy this tenant's roles, groups and rules, but not its people", shared.scopePath)
    .option("--role <role>", "what the admin is given (default: the tenants' admin role); repeatable", names)
    .option("--attribute <key=value>", "an attribute of the admin, for a rule that requires it; repeatable", attributes)
    .addHelpText(...examples("add-tenant initech --admin ivy --like acme"))
    .action(run(() => import("../commands/change/amend.ts"), "addTenantCommand"));

  program
    .command("adopt")
    .description("write chosen drift and run-time rows into the files, for review; never writes to the store")
    .addArgument(shared.folder())
    .option("--user <user>", "rows about this user; repeatable", shared.repeatable)
    .option("--group <group>", "rows about this group; repeatable", shared.repeatable)
    .option("--role <role>", "rows about this role; repeatable", shared.repeatable)
    .option("--scope <scope>", "rows at this scope and below; repeatable", (text, earlier: string[] = []) => [
      ...earlier,
      shared.scopePath(text),
    ])
    .option("--runtime", "with --all: every run-time row too")
    .addOption(new Option("--all", "all drift").conflicts(["user", "group", "role", "scope"]))
    .addOption(shared.database())
    .addOption(shared.format())
    .addOption(shared.full())
    .addHelpText(...examples("adopt", "adopt --user bob --scope acme", "adopt --all"))
    .action(run(() => import("../commands/change/adopt.ts"), "adoptCommand"));
}
