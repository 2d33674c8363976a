const STATUSES = {
  invalid: 400,
  unauthenticated: 401,
  forbidden: 403,
  "read-only": 403,
  "not-found": 404,
  "managed-in-git": 409,
  closed: 409,
  "too-large": 413,
  refused: 422,
  "rate-limited": 429,
  internal: 500,
  "not-configured": 501,
  upstream: 502,
  unavailable: 503,
} as const;

/** A refusal whose message is safe to send to the caller. */
export class Problem extends Error {
  readonly status: number;
  readonly body: { error: keyof typeof STATUSES; message: string; field?: string };
  readonly headers: Record<string, string>;
  constructor(code: keyof typeof STATUSES, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = STATUSES[code];
    this.body = { error: code, message };
    this.headers = headers;
  }
}

/** A problem with one part of the call, such as `changes[2].after.expires`. */
export function fieldProblem(field: string, message: string, code: keyof typeof STATUSES = "invalid"): Problem {
  const problem = new Problem(code, message);
  if (field !== "") problem.body.field = field;
  return problem;
}

export function notFound(kind: string): Problem {
  return new Problem("not-found", `There is no such ${kind} at this scope.`);
}

export function problemResponse({ status, body, headers }: Problem): Response {
  return Response.json(body, { status, headers });
}

export function unavailable(): Problem {
  return new Problem("unavailable", "The store cannot be read or trusted just now.", { "retry-after": "5" });
}

export function unauthenticated(): Problem {
  return new Problem("unauthenticated", "Send an active token as Authorization: Bearer.", {
    "www-authenticate": "Bearer",
  });
}
