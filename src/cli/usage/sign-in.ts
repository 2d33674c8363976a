import type { Command } from "commander";
import { duration, nonEmpty } from "../options.ts";

const ENVIRONMENT = `
For the console:
  GRANTLINE_SESSION_SECRET      at least 32 random characters, the same for every copy
  GRANTLINE_OIDC_CLIENT_SECRET  unless the client is a public one`;

/** The options that `serve` and the daemon share. */
export function withSignIn(command: Command): Command {
  return command
    .option("--console", "offer the web console; people sign in with OpenID Connect")
    .option("--public-url <url>", "where people open the console (default: only on this machine)", nonEmpty)
    .option("--session-for <duration>", "how long a sign-in lasts (default: 8h)", duration)
    .option("--oidc-issuer <url>", "who vouches for people and applications", nonEmpty)
    .option("--oidc-client-id <id>", "the console's client there", nonEmpty)
    .option("--oidc-user-claim <name>", "the claim that is the user's id (default: sub)", nonEmpty)
    .option("--oidc-audience <name>", "accept the issuer's access tokens for this audience", nonEmpty)
    .option("--oidc-write-scope <name>", "the OAuth scope that lets one of those write", nonEmpty)
    .addHelpText("after", ENVIRONMENT);
}
