import { Failure } from "../policy/findings.ts";
import type { Database } from "./database.ts";

interface DriverError extends Error {
  code?: string;
  severity?: string;
}

/** The connection failed or was lost, as opposed to a statement that the server turned down. */
export function isConnectionError(error: unknown): boolean {
  const { code = "", message = "", severity } = error as DriverError;
  if (severity !== undefined) return /^(08|57P)/.test(code);
  return (
    /^E[A-Z_]+$/.test(code) || /connection (terminated|error)|timeout (expired|exceeded)|not queryable/i.test(message)
  );
}

function causeOf(error: DriverError, label: string): string | undefined {
  const { code = "", message } = error;
  if (code === "28P01" || /SASL|password must be/.test(message))
    return `The password for ${label} is wrong or missing. Check the user and password in its URL.`;
  if (code === "28000")
    return `Could not log in to ${label}: ${message}. Check the user in its URL, and the server's pg_hba.conf.`;
  if (code === "3D000") return `Could not find ${label}. Create it, or correct its name in the URL.`;
  if (code === "42501")
    return `This role lacks a privilege on ${label}: ${message}. Connect as the store's owner, or grant what docs/store.md lists.`;
  if (code === "25006")
    return `Could not write to ${label}: it is read-only. Connect to the primary, with a role that may write.`;
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code)) {
    return `The certificate of ${label} could not be verified: ${message}. Add sslmode=verify-full&sslrootcert=FILE to the URL, with the server's CA in FILE.`;
  }
  if (/does not support SSL/.test(message))
    return `Could not reach ${label} over TLS, which the server does not offer. Turn it on there, or remove sslmode from the URL.`;
  if (isConnectionError(error))
    return `Could not reach ${label}, or lost the connection (${code || message}). Check the address, and that the server is running.`;
  return error.severity === undefined ? undefined : `A statement failed in ${label}: ${message} (${code}).`;
}

/** A database error as one line that shows no password. Any other error is returned as it is. */
export function explained(error: unknown, { label, secrets }: Database): unknown {
  if (error instanceof Failure || !(error instanceof Error)) return error;
  // The server's own words are the only part that could repeat a password.
  const message = secrets.reduce((text, secret) => text.replaceAll(secret, "***"), error.message);
  const cause = causeOf(
    { ...error, name: error.name, message: /SASL|password must be/.test(error.message) ? "SASL" : message },
    label,
  );
  return cause === undefined ? error : new Failure(cause.replaceAll(/\s+/g, " "));
}
