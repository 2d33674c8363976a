import { inScope } from "../../policy/scope.ts";
import { type Pages, usePages } from "../api/loading.ts";
import type { StoredRequest } from "../api/types.ts";
import { Approve, Reject } from "../dialogs/decisions.tsx";
import { whyNotWrite } from "../dialogs/offers.ts";
import { Action, Heading } from "../parts/layout.tsx";
import { Distance, Name, Names } from "../parts/names.tsx";
import { Listed } from "../parts/states.tsx";
import { lengthText, requestText } from "../parts/words.ts";
import { usePlace } from "../state/place.ts";
import { PullRequests } from "./pull-requests.tsx";

function Card({ request }: { request: StoredRequest }) {
  const place = usePlace();
  const {
    requester,
    scope,
    reason,
    created,
    lapses,
    approvers,
    outdatedApprovers,
    gives = [],
    remove,
    onDemand,
  } = request;
  const [title, whyNot] = [requestText(request), whyNotWrite(place)];
  return (
    <li class="card sheet">
      <div>
        <h2>
          {title}{" "}
          <span class="dim">
            {inScope(scope)}
            {!remove && `, for ${request.for ? lengthText(request.for) : "good"}`}
            {onDemand && ", on demand"}
          </span>
        </h2>
        <blockquote>{reason}</blockquote>
        <p>
          {remove ? "It carries" : "It gives"} <Names names={gives} />
        </p>
        <p class="dim">
          Asked by <Name kind="user" name={requester} at={scope} /> <Distance at={created} />. It lapses{" "}
          <Distance at={lapses} />.{approvers.length > 0 && ` Approved so far by ${approvers.join(", ")}.`}
          {outdatedApprovers && ` What it gives has changed since ${outdatedApprovers.join(", ")} approved it.`}
        </p>
      </div>
      <div class="actions">
        <Action label={`Reject: ${title}`} whyNot={whyNot} onClick={() => place.open(<Reject request={request} />)}>
          Reject
        </Action>
        <Action
          label={`Approve: ${title}`}
          kind="primary"
          whyNot={whyNot}
          onClick={() => place.open(<Approve request={request} />)}
        >
          Approve
        </Action>
      </div>
    </li>
  );
}

export function Approvals() {
  const { scope } = usePlace();
  const requests = usePages(["requests"], { scope, toApprove: true }) as Pages<StoredRequest>;
  return (
    <>
      <Heading title="Approvals" about="The requests that you have the authority to approve." />
      <Listed from={requests} empty="Nothing is waiting for you.">
        {(items) => (
          <ul class="cards">
            {items.map((request) => (
              <Card key={request.id} request={request} />
            ))}
          </ul>
        )}
      </Listed>
      <PullRequests />
    </>
  );
}
