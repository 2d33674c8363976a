import Type from "typebox";
import { marker, text, texts } from "../described.ts";
import {
  exactly,
  flag,
  inPath,
  json,
  type Limits,
  list,
  named,
  nameWithin,
  type Operation,
  Optional,
  operation,
  query,
  reasonWithin,
} from "./parts.ts";

const asked = {
  user: text("Who would get or lose it."),
  role: Optional(text()),
  group: Optional(text()),
  scope: text(),
  remove: marker("It asks to take this away."),
  reason: text(),
};

export function requestSchemas(limits: Limits) {
  const name = Optional(nameWithin(limits));
  return {
    RequestedAccess: exactly({
      role: name,
      group: name,
      scope: name,
      reason: reasonWithin(limits),
      for: Optional(text("A whole number and m, h or d, such as `30d`. Needed unless `forGood` or `remove` is set.")),
      forGood: flag("With no end."),
      remove: flag("Asks to take it away."),
      holder: Optional(Type.String({ ...nameWithin(limits), description: "For whom, if not the caller." })),
    }),
    AccessRequest: exactly({
      number: Type.Integer({ description: "Of the pull request." }),
      url: text(),
      ...asked,
      expires: Optional(text()),
      reviewers: texts("The GitHub logins whose review is awaited."),
    }),
    StoredRequest: exactly({
      id: text(),
      status: Type.Enum(["pending", "approved", "rejected", "withdrawn", "lapsed", "void"], {
        description: "`void`: something that it names was removed or renamed.",
      }),
      ...asked,
      for: Optional(text("How long, from its approval. Absent, for good.")),
      requester: text(),
      created: text(),
      lapses: text(),
      approvers: texts("Those who have approved, and whom the caller could read of."),
      outdatedApprovers: Optional(texts("Those who approved other access than it gives now. They do not count.")),
      rejection: Optional(exactly({ user: Optional(text()), reason: text() })),
      canApprove: Type.Boolean(),
      gives: Optional(texts("The permissions of the role or group.")),
      onDemand: marker("The user has the role on demand, and it would stay so."),
      accessDigest: Optional(text("Stands for the access that a pending request gives now. Send it back to approve.")),
      plan: Optional(named("Plan")),
    }),
  };
}

export function requestPaths(limits: Limits) {
  const either = Type.Union([named("AccessRequest"), named("StoredRequest")]);
  const body = exactly({ reason: reasonWithin(limits) });
  const step = (id: string, summary: string, details?: Operation) =>
    operation(id, summary, named("StoredRequest"), { parameters: inPath("id"), problems: [404, 409, 422], ...details });
  return {
    "/v1/requests": {
      ...list("listRequests", "The pending requests of a scope and below, by default of all the caller's", either, {
        parameters: [
          query("toApprove", "Only those in the store that the caller could approve.", Type.Boolean()),
          query("mine", "Only the caller's own in the store, with those that were decided lately.", Type.Boolean()),
          query("source", "Only those that wait there.", Type.Enum(["store", "github"])),
        ],
        problems: [501, 502],
      }),
      post: operation("requestAccess", "The caller's pending request for a role or a membership", either, {
        body: named("RequestedAccess"),
        problems: [409, 422, 501, 502],
        more: { 201: { description: "None was pending, so this one was made", content: json(either) } },
      }),
    },
    "/v1/requests/preview": {
      post: operation(
        "previewRequest",
        "Where a request would wait, and who would gain and lose what",
        exactly({ source: Type.Enum(["store", "github"]), plan: named("Plan") }),
        { body: named("RequestedAccess"), problems: [409, 422, 501] },
      ),
    },
    "/v1/requests/{id}": {
      get: step("getRequest", "A request in the store, with what it would change", { problems: [404, 422] }),
      delete: step("withdrawRequest", "Withdraws the caller's own request"),
    },
    "/v1/requests/{id}/approve": {
      post: step("approveRequest", "Approves a request, and applies it if that is enough", {
        body: exactly({
          reason: Optional(reasonWithin(limits)),
          accessDigest: Optional(
            Type.String({
              minLength: 1,
              maxLength: 64,
              description: "As you read it in the request. If the access has changed since, the reply is `stale-plan`.",
            }),
          ),
        }),
        isBodyOptional: true,
      }),
    },
    "/v1/requests/{id}/reject": { post: step("rejectRequest", "Rejects a request", { body }) },
  };
}
