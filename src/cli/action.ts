/** The GitHub Action's program. action.yml hands it each input as a variable. */
import { existsSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Failure } from "../policy/findings.ts";
import { duration, scopePath } from "./options.ts";
import type { ExitCode } from "./output.ts";
import { runProcess } from "./process.ts";

const COMMANDS = ["review", "apply", "drift", "suspend", "resume", "elevate"];
const OPTIONS = { format: "text" } as const;

const input = (name: string) => process.env[`INPUT_${name.toUpperCase().replaceAll("-", "_")}`]?.trim() || undefined;

function parsed<T>(name: string, parse: (text: string) => T): T | undefined {
  const text = input(name);
  try {
    return text === undefined ? undefined : parse(text);
  } catch (error) {
    throw new Failure(`The input ${name} cannot be read. ${(error as Error).message}`);
  }
}

function required(name: string): string {
  const text = input(name);
  if (text === undefined)
    throw new Failure(`${input("command")} needs the input ${name}. Fill it in, and run this again.`);
  return text;
}

/** Whoever names a CA wants it checked, so TLS is then required unless the URL says otherwise. */
function trust(authority: string): void {
  const isText = authority.includes("-----BEGIN ");
  if (!isText && !existsSync(authority))
    throw new Failure("The input database-ca is neither PEM nor a file. Give the certificate's text, or its path.");
  const path = isText
    ? join(mkdtempSync(join(process.env.RUNNER_TEMP || tmpdir(), "grantline-")), "ca.pem")
    : authority;
  if (isText) writeFileSync(path, authority);
  process.env.PGSSLROOTCERT = path;
  process.env.PGSSLMODE ||= "verify-full";
}

async function run(command = ""): Promise<ExitCode> {
  if (!COMMANDS.includes(command)) throw new Failure(`The input command must be one of ${COMMANDS.join(", ")}.`);
  const [authority, folder = "policies", scope] = [
    input("database-ca"),
    input("directory"),
    parsed("scope", scopePath),
  ];
  if (authority) trust(authority);
  const github = await import("./commands/service/github.ts");
  if (command === "review") return github.reviewCommand(folder, OPTIONS);
  if (command === "apply") return github.applyCommand(folder, { ...OPTIONS, migrate: input("migrate") === "true" });
  if (command === "drift") return github.driftCommand(folder, OPTIONS);
  if (command === "suspend" || command === "resume")
    return github.suspensionCommand(
      command,
      { user: required("user"), scope, reason: required("reason"), storeOnly: input("store-only") === "true" },
      OPTIONS,
    );
  const terms =
    input("end") === "true"
      ? {}
      : { duration: parsed("for", duration) ?? duration(required("for")), reason: required("reason") };
  return github.elevationCommand({ role: required("role"), scope, ...terms }, OPTIONS);
}

await runProcess(async () => {
  process.exitCode = await run(input("command"));
});
