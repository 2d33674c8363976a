/**
 * `grantline doctor` looks at the connection, the database roles and the workflows, and never writes. Each look gives a
 * `Check`, which says what was found and what to do about it.
 */

/** One thing that `doctor` has looked at. Unless it is ok, `fix` says what to do. */
export interface Check {
  topic: "connection" | "tls" | "version" | "privileges" | "targets" | "workflows";
  status: "ok" | "warning" | "error";
  message: string;
  fix?: string;
}

export function checksOn(topic: Check["topic"]) {
  return {
    ok: (message: string): Check => ({ topic, status: "ok", message }),
    warning: (message: string, fix: string): Check => ({ topic, status: "warning", message, fix }),
    error: (message: string, fix: string): Check => ({ topic, status: "error", message, fix }),
  };
}
