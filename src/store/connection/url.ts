/** A postgres:// URL, with the parts of libpq's that pg lacks: several hosts, and all the modes of TLS. */
import pg from "pg";
import { Failure } from "../../policy/findings.ts";
import { TLS_PARAMETERS, type Tls, tlsOf } from "./tls.ts";

export interface Host {
  /** For this host alone, and with nothing about TLS. */
  url: string;
  isSocket: boolean;
}

export interface ServerAddress {
  hosts: Host[];
  tls: Tls;
  /** SQL that is true on a host that will do. */
  suitability?: string;
  label: string;
  secrets: string[];
}

const SUITABILITY = new Map([
  ["any", undefined],
  ["prefer-standby", undefined],
  ["read-write", "current_setting('transaction_read_only') = 'off'"],
  ["read-only", "current_setting('transaction_read_only') = 'on'"],
  ["primary", "not pg_is_in_recovery()"],
  ["standby", "pg_is_in_recovery()"],
]);

const malformed = () =>
  new Failure(
    "The database URL is malformed. Write postgres://USER:PASSWORD@HOST:PORT/DATABASE, with any / ? # % in the password percent-encoded.",
  );

function suitabilityOf(parameters: URLSearchParams, env: NodeJS.ProcessEnv): string | undefined {
  const wanted = parameters.get("target_session_attrs") || env.PGTARGETSESSIONATTRS || "any";
  if (SUITABILITY.has(wanted)) return SUITABILITY.get(wanted);
  throw new Failure(
    `The database's target_session_attrs is unknown. Use one of ${[...SUITABILITY.keys()].join(", ")}.`,
  );
}

/** What pg makes of a URL. It does not connect. */
function settingsOf(url: string): pg.Client {
  try {
    return new pg.Client({ connectionString: url, ssl: false });
  } catch {
    throw malformed();
  }
}

export function parseServerUrl(text: string, env: NodeJS.ProcessEnv): ServerAddress {
  // An @ after the host means that the password was cut short, and its rest would be shown as the address.
  if (/^[^/]*\/\/[^/?#]*([/#][^?]*|\?[^=]*)@/.test(text)) throw malformed();
  const [, start, hostList = "", path, query = ""] =
    /^([^/]*\/\/(?:[^/?#]*@)?)([^/?#]*)([^?#]*)(?:\?([^#]*))?/.exec(text) ?? [];
  const parameters = new URLSearchParams(query);
  const others = query.split("&").filter((pair) => !TLS_PARAMETERS.includes(pair.split("=")[0] ?? ""));
  const urls = hostList.split(",").map((host) => `${start}${host}${path}?${others.join("&")}`);
  const settings = urls.map(settingsOf);
  const { database, password } = settings[0] ?? {};
  return {
    hosts: urls.map((url, index) => ({ url, isSocket: settings[index]?.host.startsWith("/") ?? false })),
    tls: tlsOf(parameters, env),
    suitability: suitabilityOf(parameters, env),
    label: `the database ${database} at ${settings.map(({ host, port }) => `${host}:${port}`).join(",")}`,
    secrets: [password, parameters.get("sslpassword")].flatMap((secret) => secret || []),
  };
}
