import type { Context } from "hono";
import { isRefusal } from "../../policy/findings.ts";
import { isNamedInFiles } from "../../policy/ownership.ts";
import { addressOfRequest, asOf, type RequestedAccess, type RequestInStore } from "../../policy/requests.ts";
import { approveRequest } from "../../requests/approve.ts";
import { makeRequest } from "../../requests/ask.ts";
import { noteLapses, rejectRequest, withdrawRequest } from "../../requests/close.ts";
import { batchToGrant, isOpenAtRuntime } from "../../requests/row.ts";
import type { RequestOutcome, Step } from "../../requests/steps.ts";
import type { Database } from "../../store/database.ts";
import { requestWithId } from "../../store/requests.ts";
import type { Caller, Env } from "../caller.ts";
import { forbidden, isOwn } from "../caller.ts";
import { parseReasonField, readBody } from "../input.ts";
import { fieldProblem, notFound, Problem } from "../problems.ts";
import { planFor } from "../redact/plan.ts";
import { type Handlers, respond } from "../router.ts";
import { replyWithPlan } from "../writes/reply.ts";
import type { Writer } from "../writes/writer.ts";
import { parseRequestBody, previewFor } from "./body.ts";
import { listRequests, readRequests } from "./listing.ts";
import { noRepository, type PullRequests } from "./pull-requests.ts";
import { describeRequest, seesRequest } from "./stored.ts";

/** A request waits in the store where the API could grant it. Elsewhere it is a pull request. */

type Decide = (database: Database, request: RequestInStore, step: Step) => Promise<RequestOutcome>;

export function createRequestHandlers(writer: Writer, pullRequests: PullRequests | undefined) {
  const { database } = writer;

  function waitsInStore(caller: Caller, asked: RequestedAccess): boolean {
    const { applied } = caller.state;
    if (!isOpenAtRuntime(applied, asked)) return false;
    // A token that only reads cannot store a request, but may open a pull request where the files name the scope.
    return writer.isOpenTo(caller) || !pullRequests || !isNamedInFiles(applied, asked.scope);
  }

  /** The request that the path names. Another tenant's request gives the same 404 as one that does not exist. */
  async function findRequest(c: Context<Env>): Promise<RequestInStore> {
    const id = c.req.param("id") ?? "";
    const stored = /^\w{1,64}$/.test(id) ? await readRequests(database, (db) => requestWithId(db, id)) : undefined;
    if (!stored || !isOwn(c.var.caller, stored.scope)) throw notFound("request");
    const request = asOf(stored, Date.now());
    if (request !== stored) await writer.tidy((writing) => noteLapses(database, [stored.scope], writing));
    return request;
  }

  async function decide(c: Context<Env>, step: Decide) {
    const { caller } = c.var;
    const [parameter] = Object.keys(c.req.query()).filter((name) => name !== "scope");
    if (parameter !== undefined) throw fieldProblem(parameter, "This takes no parameters.");
    const found = await findRequest(c);
    const {
      request = found,
      plan,
      isDone,
    } = await writer.run(c, caller, [found.scope], (writing) =>
      step(database, found, { ...writing, person: caller.person }),
    );
    const now = Date.now();
    if (!isDone && !seesRequest(caller, request, now)) throw forbidden();
    if (!isDone && isRefusal(plan)) return replyWithPlan(caller, plan, [addressOfRequest(request)]);
    if (!isDone) throw new Problem("closed", `This request is no longer pending: it is ${request.status}.`);
    const applied = request.status === "approved" ? planFor(caller, plan, [addressOfRequest(request)]) : undefined;
    return { ...describeRequest(caller, request, now), plan: applied };
  }

  return {
    listRequests: (call) => listRequests(writer, pullRequests, call),
    async requestAccess({ c, caller }) {
      const asked = parseRequestBody(caller, await readBody(c));
      if (!waitsInStore(caller, asked)) {
        if (!pullRequests) throw noRepository();
        const { request, isNew } = await pullRequests.ask(caller, asked);
        return respond(c, request, isNew ? 201 : 200);
      }
      writer.requireOpenTo(caller);
      const reason = parseReasonField("reason", asked.reason);
      const { request, plan, isDone } = await writer.run(c, caller, [asked.scope], (writing) =>
        makeRequest(database, { ...asked, reason }, { ...writing, person: caller.person }),
      );
      if (!request) return replyWithPlan(caller, plan, [addressOfRequest(asked)]);
      return respond(c, describeRequest(caller, request, Date.now()), isDone ? 201 : 200);
    },
    async previewRequest({ c, caller }) {
      const asked = parseRequestBody(caller, await readBody(c));
      const source = waitsInStore(caller, asked) ? "store" : "github";
      if (source === "github" && !pullRequests) throw noRepository();
      const { turn, require, planner } = writer.metering.meterFor(caller, [asked.scope]);
      await turn().then(require);
      const [plan, now] = [previewFor(caller, asked), Date.now()];
      const judged =
        source === "store" && (await planner(caller.state, batchToGrant(caller.state.applied, asked, now), now)).plan;
      return judged && isRefusal(judged) ? replyWithPlan(caller, judged, [addressOfRequest(asked)]) : { source, plan };
    },
    async getRequest({ c, caller }) {
      const [request, now] = [await findRequest(c), Date.now()];
      const { turn, require } = writer.metering.meterFor(caller, [request.scope]);
      await turn().then(require);
      if (!seesRequest(caller, request, now)) throw notFound("request");
      const plan = request.status === "pending" ? previewFor(caller, request) : undefined;
      return { ...describeRequest(caller, request, now), plan };
    },
    async approveRequest({ c, body }) {
      const approval = await body();
      return decide(c, (_, request, step) => approveRequest(database, request, { ...step, ...approval }));
    },
    async rejectRequest({ c, body }) {
      const reason = parseReasonField("reason", (await body()).reason);
      return decide(c, (_, request, step) => rejectRequest(database, request, { ...step, reason }));
    },
    withdrawRequest: ({ c }) => decide(c, withdrawRequest),
  } satisfies Partial<Handlers>;
}
