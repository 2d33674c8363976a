import Type from "typebox";
import { marker, text, texts } from "../described.ts";
import { exactly, flag, nameText, Optional, planRef, reasonText, refsTo } from "./parts.ts";
import { PAGED, pageOf, parameter, route } from "./route.ts";

const asked = {
  user: text("Who would get or lose it."),
  role: Optional(text()),
  group: Optional(text()),
  scope: text(),
  remove: marker("It asks to take this away."),
  reason: text(),
};

const name = Optional(nameText);

export const requestSchemas = {
  RequestedAccess: exactly({
    role: name,
    group: name,
    scope: name,
    reason: reasonText,
    for: Optional(text("A whole number and m, h or d, such as `30d`. Needed unless `forGood` or `remove` is set.")),
    forGood: flag("With no end."),
    remove: flag("Asks to take it away."),
    holder: Optional(Type.String({ ...nameText, description: "For whom, if not the caller." })),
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
    plan: Optional(planRef),
  }),
};

const ref = refsTo(requestSchemas);
const anyRequest = Type.Union([ref.AccessRequest, ref.StoredRequest]);
const source = Type.Enum(["store", "github"]);
const DECISION = { access: "write", reply: ref.StoredRequest, problems: [404, 409, 422] } as const;

export const requestRoutes = {
  listRequests: route("GET", "/requests", "The pending requests of a scope and below, by default of all the caller's", {
    access: "any",
    query: {
      toApprove: parameter("Only those in the store that the caller could approve.", Type.Boolean()),
      mine: parameter("Only the caller's own in the store, with those that were decided lately.", Type.Boolean()),
      source: parameter("Only those that wait there.", source),
      ...PAGED,
    },
    reply: pageOf(anyRequest),
    problems: [501, 502],
  }),
  requestAccess: route("POST", "/requests", "The caller's pending request for a role or a membership", {
    // A token that only reads may still open a pull request.
    access: "any",
    body: ref.RequestedAccess,
    reply: anyRequest,
    created: "None was pending, so this one was made",
    problems: [409, 422, 501, 502],
  }),
  previewRequest: route("POST", "/requests/preview", "Where a request would wait, and who would gain and lose what", {
    access: "any",
    body: ref.RequestedAccess,
    reply: exactly({ source, plan: planRef }),
    problems: [409, 422, 501],
  }),
  getRequest: route("GET", "/requests/{id}", "A request in the store, with what it would change", {
    access: "any",
    reply: ref.StoredRequest,
    problems: [404, 422],
  }),
  withdrawRequest: route("DELETE", "/requests/{id}", "Withdraws the caller's own request", DECISION),
  approveRequest: route("POST", "/requests/{id}/approve", "Approves a request, and applies it if that is enough", {
    ...DECISION,
    body: exactly({
      reason: Optional(reasonText),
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
  rejectRequest: route("POST", "/requests/{id}/reject", "Rejects a request", {
    ...DECISION,
    body: exactly({ reason: reasonText }),
  }),
};
