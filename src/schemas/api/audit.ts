import Type, { type TProperties } from "typebox";
import { marker, text, texts } from "../described.ts";
import { targetChange } from "../plan.ts";
import { changeRef, exactly, Optional, refsTo } from "./parts.ts";
import { PAGED, pageOf, parameter, route } from "./route.ts";

const ONLY_AT_ROOT = "Only at the scope `/`.";

const auditEntry = Type.Object({
  at: text(),
  event: Type.Enum(["change", "refusal", "request", "token", "repair", "target"]),
  author: Type.Union([text(), Type.Null()], { description: "Null if none was named, or they are not of this scope." }),
  approvers: Optional(texts("Those who are of this scope.")),
  contributors: Optional(texts("Those who are of this scope.")),
  commit: Optional(text()),
  pullRequest: Optional(Type.Integer()),
  overridden: marker("Authority was not checked. At `/`, `override` gives the reason instead."),
  runtime: marker("It came through the API."),
  application: Optional(text("The user of the token that acted for the author.")),
  request: Optional(text("The id of the request whose approval this is.")),
  seq: Optional(Type.Integer({ description: ONLY_AT_ROOT })),
  hash: Optional(text(ONLY_AT_ROOT)),
});
const eventOf = <Event extends string, Fields extends TProperties>(event: Event, fields: Fields) =>
  Type.Object({ event: Type.Literal(event), ...fields });

const instant = Type.String({ format: "date-time" });

export const auditSchemas = {
  AuditEntry: Type.Intersect([
    auditEntry,
    Type.Union([
      Type.Intersect([eventOf("change", {}), changeRef]),
      eventOf("refusal", {
        verdict: text(),
        errors: Type.Array(exactly({ code: text(), message: text() }), { description: ONLY_AT_ROOT }),
        changes: Type.Array(changeRef),
      }),
      eventOf("token", {
        op: Type.Enum(["create", "revoke"]),
        token: text("Its id."),
        user: text(),
        expires: text(),
      }),
      eventOf("request", {
        op: Type.Enum(["create", "approve", "reject", "withdraw", "lapse", "void"]),
        id: text(),
        scope: text(),
        user: text(),
      }),
      eventOf("repair", {}),
      eventOf("target", { target: text(ONLY_AT_ROOT), rows: Optional(Type.Integer()), ...targetChange.properties }),
    ]),
  ]),
};

export const auditRoutes = {
  listAudit: route("GET", "/audit", "The audit log of a scope and below", {
    access: "audit",
    query: {
      user: parameter("Only entries about this user."),
      actor: parameter("Only what this person wrote, approved or authorised."),
      role: parameter("Only entries about this role."),
      event: parameter("Only entries of this kind.", auditEntry.properties.event),
      since: parameter("Only from this instant.", instant),
      until: parameter("Only up to this instant.", instant),
      order: parameter("Which come first.", Type.Enum(["oldest", "newest"], { default: "oldest" })),
      ...PAGED,
    },
    reply: pageOf(refsTo(auditSchemas).AuditEntry),
  }),
};
