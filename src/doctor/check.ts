/** One thing that `doctor` has looked at. Unless it is ok, `fix` says what to do. */
export interface Check {
  topic: "connection" | "tls" | "version" | "privileges" | "workflows";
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
