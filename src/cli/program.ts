import { readFileSync } from "node:fs";
import { Command } from "commander";
import { packaged } from "../package.ts";
import { examples } from "./options.ts";
import { addReviewCommands } from "./usage/access-review.ts";
import { addAutomationCommands } from "./usage/automation.ts";
import { addDaemonCommand } from "./usage/daemon.ts";
import { addEditCommands } from "./usage/edit.ts";
import { addEmergencyCommands } from "./usage/emergency.ts";
import { addPolicyCommands } from "./usage/policy.ts";
import { addQuestionCommands } from "./usage/question.ts";
import { addServiceCommands } from "./usage/service.ts";
import { addStartCommands } from "./usage/start.ts";

/**
 * The command line. `usage/` declares each command's arguments, and is all that `--help` loads. `commands/` has what each
 * one does: read the options, call a use case, and print the result. The files beside this one are what they share.
 */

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
