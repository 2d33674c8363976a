import Type, { type TProperties } from "typebox";
import { marker, text, texts } from "../described.ts";
import { targetChange } from "../plan.ts";
import { exactly, list, named, Optional, query } from "./parts.ts";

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
const eventOf = (event: string, fields: TProperties) => Type.Object({ event: Type.Literal(event), ...fields });

const instant = Type.String({ format: "date-time" });

export const auditSchemas = {
  AuditEntry: Type.Intersect([
    auditEntry,
    Type.Union([
      Type.Intersect([eventOf("change", {}), named("Change")]),
      eventOf("refusal", {
        verdict: text(),
        errors: Type.Array(exactly({ code: text(), message: text() }), { description: ONLY_AT_ROOT }),
        changes: Type.Array(named("Change")),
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

export const auditPaths = {
  "/v1/audit": list("listAudit", "The audit log of a scope and below", named("AuditEntry"), {
    parameters: [
      query("user", "Only entries about this user."),
      query("actor", "Only what this person wrote, approved or authorised."),
      query("role", "Only entries about this role."),
      query("event", "Only entries of this kind.", auditEntry.properties.event),
      query("since", "Only from this instant.", instant),
      query("until", "Only up to this instant.", instant),
      query("order", "Which come first.", Type.Enum(["oldest", "newest"], { default: "oldest" })),
    ],
  }),
};
