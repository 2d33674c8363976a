import { type Command, InvalidArgumentError, Option } from "commander";
import { parseDuration } from "../../policy/time.ts";
import { afterWrite, examples, host, lockTimeout, nonEmpty, port, rate, run, server, write } from "../options.ts";
import { withSignIn } from "./sign-in.ts";

const [SHORTEST, LONGEST] = [100, 7 * 86_400_000];

function milliseconds(text: string): number {
  const length = /^\d+(\.\d+)?s?$/.test(text) ? Number.parseFloat(text) * 1000 : (parseDuration(text) ?? 0);
  if (length >= SHORTEST && length <= LONGEST) return length;
  throw new InvalidArgumentError("Give seconds, or a duration such as 30s, 5m or 1h, from 0.1s to 7d.");
}

const every = (flag: string, what: string, usual: string) =>
  new Option(`${flag} <time>`, `how often to ${what}: seconds, or a duration`)
    .argParser(milliseconds)
    .default(milliseconds(usual), usual);

const ENVIRONMENT = `
Environment:
  GITHUB_TOKEN              a token; or GITHUB_APP_ID with GITHUB_APP_PRIVATE_KEY or GITHUB_APP_PRIVATE_KEY_FILE
  GITHUB_API_URL            for GitHub Enterprise
  GRANTLINE_WEBHOOK_SECRET  lets POST /webhook accept deliveries that are signed with it`;

export function addDaemonCommand(program: Command): void {
  const daemon = program
    .command("daemon")
    .description("follow a branch: review pull requests, apply merges and watch for drift")
    .requiredOption("--repo <url>", "the git repository, with no credentials in it", nonEmpty)
    .option("--branch <name>", "the branch to apply", nonEmpty, "main")
    .option("--dir <dir>", "the policy folder in the repository", nonEmpty, "policies")
    .option("--actor <user>", "for a remote that is not GitHub: the author of every change", nonEmpty)
    .option("--github <owner/name>", "the GitHub repository, if the URL does not show it", nonEmpty)
    .addOption(every("--interval", "poll the repository", "1m"))
    .addOption(every("--drift-interval", "look for drift", "5m"))
    .addOption(
      new Option("--heal <mode>", "undo the drift that gave access, or all of it")
        .choices(["revoke", "all", "off"])
        .default("off"),
    )
    .option("--notify <url>", "post refusals and drift to this Slack-style webhook (default: $GRANTLINE_NOTIFY_URL)")
    .addOption(host())
    .addOption(port())
    .addOption(rate())
    .addOption(write())
    .option("--clone <dir>", "keep the clone here between runs (default: a temporary folder)", nonEmpty)
    .option("--migrate", "upgrade the store, if it is from an older Grantline")
    .addOption(server())
    .addOption(lockTimeout())
    .addOption(afterWrite())
    .addHelpText("after", ENVIRONMENT);
  withSignIn(daemon)
    .addHelpText(
      ...examples(
        "daemon --repo https://github.com/example/access",
        "daemon --repo git@git.example.com:access.git --actor ada --heal revoke",
      ),
    )
    .action(run(() => import("../commands/service/daemon.ts"), "daemonCommand"));
}
