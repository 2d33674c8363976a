import { expect, test } from "vitest";
import { explain } from "../../src/github/errors.ts";

test.each([
  ["GET", "/activity?ref=main", "contents: read"],
  ["PATCH", "/git/refs/heads/issues", "contents: write"],
  ["GET", "/commits/0a1b/pulls", "pull-requests: read"],
  ["GET", "/issues/7/timeline", "pull-requests: read"],
  ["POST", "/issues/7/comments", "pull-requests: write"],
  ["PATCH", "/issues/comments/7", "pull-requests: write"],
  ["POST", "/issues", "issues: write"],
  ["GET", "/commits/0a1b/statuses", "statuses: write"],
  ["POST", "/statuses/0a1b", "statuses: write"],
])("a refused %s %s asks for %s, whatever the repository is called", (method, route, permission) => {
  const reply = { status: 403, message: "Forbidden", response: { headers: {} } };
  for (const repository of ["example/access", "issues/comments-service"]) {
    const { message } = explain(reply, method, `https://git.example.com/api/v3/repos/${repository}${route}`);
    expect(message).toContain(`the permission ${permission} on`);
  }
});
