import type { Command } from "commander";
import * as shared from "../options.ts";
import { examples, run } from "../options.ts";
import { withSignIn } from "./sign-in.ts";

const tokens = () => import("../commands/service/tokens.ts");
const requests = () => import("../commands/service/requests.ts");

function withRepository(command: Command, description = "the policy's repository (default: this checkout's origin)") {
  return command
    .option("--repo <url>", description, shared.nonEmpty)
    .option("--github <owner/name>", "its name on GitHub, if the URL does not show that", shared.nonEmpty)
    .option("--branch <branch>", "the branch that is applied", shared.nonEmpty, "main")
    .option("--dir <dir>", "the policy folder, from the repository's root", "policies");
}

function addTokenCommands(program: Command): void {
  const token = program
    .command("token")
    .description("make, list and revoke tokens for the HTTP API")
    .addHelpText(...examples("token create bob --actor bob", "token list"));
  const command = (name: string, description: string, example: string) =>
    token
      .command(name)
      .description(description)
      .addOption(shared.database())
      .addOption(shared.format())
      .addHelpText(...examples(`token ${name} ${example}`))
      .action(run(tokens, `${name}Command`));
  const withActor = (writer: Command) =>
    writer
      .requiredOption("--actor <user>", "the token's user, or someone who could suspend them", shared.nonEmpty)
      .addOption(shared.lockTimeout());
  withActor(command("create", "make a token, and show it this once", "bob --actor ada --for 7d --name laptop"))
    .argument("<user>", "a user id")
    .option("--for <duration>", "how long it lasts; at most 366d (default: 30d)", shared.duration)
    .option("--name <text>", "what it is for", shared.nonEmpty)
    .option("--write", "let it make changes, on a server that was started with --write");
  command("list", "list tokens, without their secrets", "--user bob").option("--user <user>", "only this user's");
  withActor(command("revoke", "end a token at once", "3f9c2a71b0de --actor ada"))
    .argument("<id>", "from token list")
    .addOption(shared.scope("end it only here and below"));
}

export function addServiceCommands(program: Command): void {
  program.commandsGroup("Serve applications and people:");
  const serve = withRepository(program.command("serve"), "the policy's repository; pull requests need it")
    .description("serve the HTTP API; it only reads, unless given --write")
    .addOption(shared.host())
    .addOption(shared.port())
    .addOption(shared.rate())
    .addOption(shared.write())
    .addOption(shared.afterWrite())
    .addOption(shared.database());
  withSignIn(serve)
    .addHelpText(...examples("serve", "serve --port 9000 --repo https://github.com/example/access"))
    .action(run(() => import("../commands/service/serve.ts"), "serveCommand"));

  program
    .command("console")
    .description("try the web console on this machine, with nothing set up")
    .requiredOption("--actor <user>", "the id of the user to sign in as", shared.actingUser)
    .addOption(shared.port().default(0))
    .addOption(shared.afterWrite())
    .addOption(shared.database())
    .addHelpText(...examples("console --actor ada", "console --actor lena --port 9000"))
    .action(run(() => import("../commands/service/console.ts"), "consoleCommand"));

  addTokenCommands(program);

  withRepository(program.command("request"))
    .description("open a pull request that asks for a role, and ask those who could approve it")
    .argument("<role>", "the role to ask for")
    .requiredOption("--actor <user>", "the id of the user who asks", shared.actingUser)
    .requiredOption("--reason <text>", "why", shared.nonEmpty)
    .requiredOption("--for <duration>", "how long from now, such as 8h or 30d", shared.duration)
    .addOption(shared.scope("where").default("/"))
    .addOption(shared.format())
    .addHelpText(...examples('request finance --scope acme --for 30d --actor bob --reason "Year-end close"'))
    .action(run(requests, "requestCommand"));

  withRepository(program.command("requests"))
    .description("list the pending access requests")
    .addOption(shared.format())
    .addHelpText(...examples("requests", "requests --format json"))
    .action(run(requests, "requestsCommand"));
}
