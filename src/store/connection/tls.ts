/** What a URL and the PG* variables ask of TLS. The names are libpq's. */
import { existsSync, readFileSync } from "node:fs";
import { type ConnectionOptions, rootCertificates } from "node:tls";
import { Failure } from "../../policy/findings.ts";

export interface Tls {
  /** Absent if TLS is turned off. */
  options?: ConnectionOptions;
  /** Plain text will do where the server has no TLS for this client. */
  isOptional: boolean;
  /** What is checked of the server's certificate. */
  verifies: "nothing" | "issuer" | "issuer and name";
}

export const TLS_PARAMETERS = ["ssl", "sslmode", "sslrootcert", "sslcert", "sslkey", "sslpassword", "uselibpqcompat"];

const MODES = ["disable", "allow", "prefer", "no-verify", "require", "verify-ca", "verify-full"];
/** pg's own parameter `ssl`. Any other value turns TLS on. */
const MODES_OF_SSL: Record<string, string> = { "0": "disable", false: "disable", "no-verify": "no-verify" };
const SYSTEM_BUNDLES = ["/etc/ssl/certs/ca-certificates.crt", "/etc/pki/tls/certs/ca-bundle.crt", "/etc/ssl/cert.pem"];

function readPem(path: string, setting: string): string {
  if (!existsSync(path))
    throw new Failure(`${setting} names the file ${path}, which does not exist. Correct the path.`);
  // OpenSSL does not get past a byte order mark.
  const text = readFileSync(path, "utf8").trimStart();
  if (text.includes("-----BEGIN ")) return text;
  throw new Failure(
    `${setting} names the file ${path}, which is not PEM. Save it as UTF-8 text that starts with -----BEGIN; openssl x509 -inform der converts a binary certificate.`,
  );
}

/** Node trusts only its own list, and that only while it is given no other. */
function systemAuthorities({ SSL_CERT_FILE, NODE_EXTRA_CA_CERTS }: NodeJS.ProcessEnv): string[] {
  const files = [SSL_CERT_FILE || SYSTEM_BUNDLES.find(existsSync), NODE_EXTRA_CA_CERTS];
  return [
    ...rootCertificates,
    ...files.flatMap((file) => (file && existsSync(file) ? readFileSync(file, "utf8") : [])),
  ];
}

function modeOf(parameters: URLSearchParams, env: NodeJS.ProcessEnv): string {
  const ssl = parameters.get("ssl");
  const namesFiles = ["sslrootcert", "sslcert", "sslkey"].some((name) => parameters.get(name));
  const implied = namesFiles ? "verify-full" : ssl && (MODES_OF_SSL[ssl] ?? "verify-full");
  const usual = env.PGSSLROOTCERT === "system" ? "verify-full" : "prefer";
  const mode = parameters.get("sslmode") || implied || env.PGSSLMODE || usual;
  if (MODES.includes(mode)) return mode;
  throw new Failure(
    "The database's sslmode is not one that Postgres knows. Use verify-full, verify-ca, prefer or disable.",
  );
}

function checksOf(mode: string, root: string | undefined, isLikeLibpq: boolean): Tls["verifies"] {
  // Anyone can get a certificate from a public CA, so the issuer says something only if it is the user's own.
  const withRoot = root === undefined || root === "system" ? "issuer and name" : "issuer";
  if (mode === "verify-ca") return withRoot;
  if (mode === "no-verify") return "nothing";
  const isLenient = mode === "allow" || mode === "prefer" || (mode === "require" && isLikeLibpq);
  if (!isLenient) return "issuer and name";
  return root === undefined ? "nothing" : withRoot;
}

export function tlsOf(parameters: URLSearchParams, env: NodeJS.ProcessEnv): Tls {
  const mode = modeOf(parameters, env);
  if (mode === "disable") return { isOptional: true, verifies: "nothing" };
  const root = parameters.get("sslrootcert") || env.PGSSLROOTCERT || undefined;
  const verifies = checksOf(mode, root, parameters.get("uselibpqcompat") === "true");
  const [cert, key] = ["sslcert", "sslkey"].map((name) => {
    const path = parameters.get(name);
    return path ? readPem(path, name) : undefined;
  });
  const setting = parameters.get("sslrootcert") ? "sslrootcert" : "PGSSLROOTCERT";
  const options: ConnectionOptions = {
    rejectUnauthorized: verifies !== "nothing",
    ...(verifies === "issuer" && { checkServerIdentity: () => undefined }),
    ...(root && { ca: root === "system" ? systemAuthorities(env) : readPem(root, setting) }),
    ...(cert && { cert }),
    ...(key && { key, passphrase: parameters.get("sslpassword") ?? undefined }),
  };
  return { options, isOptional: mode === "allow" || mode === "prefer", verifies };
}
