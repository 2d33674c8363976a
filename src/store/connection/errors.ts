import { Failure } from "../../policy/findings.ts";
import type { Database } from "../database.ts";

interface DriverError extends Error {
  code?: string;
  severity?: string;
}

/** The code of a connection that stopped answering. */
export const SILENCE = "ESILENT";
/** The server ended a transaction whose client had sent nothing for too long. */
export const IDLE_TOO_LONG = "25P03";
export const LOCK_NOT_AVAILABLE = "55P03";

export const codeOf = (error: unknown) => (error as DriverError).code ?? "";

/** The connection failed or was lost, as opposed to a statement that the server turned down. */
export function isConnectionError(error: unknown): boolean {
  const { code = "", message = "", severity } = error as DriverError;
  if (severity !== undefined) return /^(08|57P)/.test(code) || code === IDLE_TOO_LONG;
  return (
    /^E[A-Z_]+$/.test(code) || /connection (terminated|error)|timeout (expired|exceeded)|not queryable/i.test(message)
  );
}

export const isWithoutTls = (error: unknown) => /does not support SSL/.test((error as Error).message);
export const isHandshakeError = (error: unknown) =>
  /^(ERR_SSL_|EPROTO$)/.test(codeOf(error)) || /establishing an SSL|before secure TLS/.test((error as Error).message);
export const isCertificateError = (error: unknown) =>
  !isHandshakeError(error) && /CERT|SELF_SIGNED|UNABLE_TO_VERIFY|INVALID_(CA|PURPOSE)/.test(codeOf(error));

function tlsCauseOf(error: DriverError, label: string): string | undefined {
  const { code = "", message } = error;
  const ownCertificate = "Add sslcert=FILE&sslkey=FILE to the URL, with a certificate that the server's CA has signed.";
  if (code === "ERR_TLS_CERT_ALTNAME_INVALID")
    return `The certificate of ${label} is for another name: ${message}. Connect by a name that it has; or add sslmode=verify-ca&sslrootcert=FILE to the URL, which checks only the CA.`;
  if (/^CERT_(HAS_EXPIRED|NOT_YET_VALID)/.test(code))
    return `The certificate of ${label}, or of its CA, is out of date: ${message}. Renew it on the server, or correct this machine's clock.`;
  if (isCertificateError(error))
    return `The certificate of ${label} is not from a CA that is trusted here: ${message}. Add sslrootcert=FILE to the URL, or set PGSSLROOTCERT, with the server's CA in FILE; the Action takes it as database-ca.`;
  if (isWithoutTls(error))
    return `Could not reach ${label} over TLS, which the server does not offer. Turn it on there, or put sslmode=disable in the URL.`;
  if (code.startsWith("ERR_OSSL"))
    return `The client certificate for ${label} could not be used: ${message}. Check that sslcert and sslkey belong together, and give sslpassword if the key has one.`;
  if (/client certificate/.test(message) || /ALERT_(UNKNOWN_CA|.*CERTIFICATE)/.test(code))
    return `Could not log in to ${label}, which wants a valid client certificate. ${ownCertificate}`;
  if (isHandshakeError(error))
    return `Could not agree on TLS with ${label} (${code || message}). Check that the port is Postgres's, and that the server allows TLS 1.2 or later.`;
  if (code === "28000" && /no encryption|SSL off/.test(message))
    return `Could not log in to ${label} in plain text: ${message}. If the server insists on TLS, put sslmode=verify-full in the URL; else add the user to its pg_hba.conf.`;
  return undefined;
}

function causeOf(error: DriverError, label: string): string | undefined {
  const { code = "", message } = error;
  const ofTls = tlsCauseOf(error, label);
  if (ofTls) return ofTls;
  if (code === "28P01" || /SASL|password must be/.test(message))
    return `The password for ${label} is wrong or missing. Check the user and password in its URL.`;
  if (code === "28000")
    return `Could not log in to ${label}: ${message}. Check the user in its URL, and the server's pg_hba.conf.`;
  if (code === "3D000") return `Could not find ${label}. Create it, or correct its name in the URL.`;
  if (code === "42501")
    return `This role lacks a privilege on ${label}: ${message}. Connect as the store's owner, or grant what docs/store.md lists.`;
  if (code === "25006")
    return `Could not write to ${label}: it is read-only. Connect to the primary, with a role that may write.`;
  if (code === SILENCE)
    return `The connection to ${label} stopped answering, and was closed. Check the network and the server, and try again.`;
  if (code === LOCK_NOT_AVAILABLE)
    return `Gave up waiting for a table of ${label}, which another session has locked. End that session, or try again.`;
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
