import { inScope } from "../../policy/scope.ts";
import { getAll } from "../api/calls.ts";
import { type Loading, useAll } from "../api/loading.ts";
import type { Grant, StoredRequest } from "../api/types.ts";
import { WithdrawButton } from "../dialogs/decisions.tsx";
import { ElevationButton } from "../dialogs/elevations.tsx";
import { AskForRole, AskForTime } from "../dialogs/links.tsx";
import { whyNotGive } from "../dialogs/offers.ts";
import { Action, Heading, Part, Table } from "../parts/layout.tsx";
import { Distance } from "../parts/names.tsx";
import { Listed } from "../parts/states.tsx";
import { distanceText, endsSoon, lengthText, requestText } from "../parts/words.ts";
import { usePlace } from "../state/place.ts";
import { PullRequests } from "./pull-requests.tsx";
import { Grants, scopeColumn } from "./tables.tsx";

const TONES = { pending: "info", approved: "good", rejected: "danger", withdrawn: "dim", lapsed: "dim", void: "dim" };

function Status({ request: { status, rejection, approvers } }: { request: StoredRequest }) {
  const note = rejection
    ? [rejection.user, rejection.reason].filter(Boolean).join(": ")
    : approvers.length > 0 && `approved by ${approvers.join(", ")}`;
  return (
    <>
      <span class={`tag ${TONES[status]}`}>{status}</span> <span class="dim">{note}</span>
    </>
  );
}

function MyRequests() {
  const { scope } = usePlace();
  const requests = useAll(["requests"], { scope, mine: true }) as Loading<StoredRequest[]>;
  return (
    <Part title="My requests">
      <Listed from={requests} empty="You have asked for nothing lately.">
        {(items) => (
          <Table
            items={items.toReversed()}
            columns={[
              ["Request", requestText],
              scopeColumn(items, scope),
              ["For", (it) => !it.remove && (it.for ? lengthText(it.for) : "good")],
              ["Asked", (it) => <Distance at={it.created} />],
              ["Status", (it) => <Status request={it} />],
              ["", (it) => it.status === "pending" && <WithdrawButton request={it} />],
            ]}
          />
        )}
      </Listed>
    </Part>
  );
}

export function MyAccess() {
  const place = usePlace();
  const { me, scope, open } = place;
  const grants = useAll(["users", me.user, "grants"], { scope });
  const whyNotAsk = whyNotGive(place, "assignments");
  const ending = grants.value?.filter(({ expires }) => endsSoon(expires)) ?? [];

  async function askForTime(grant: Grant): Promise<void> {
    const memberships = await getAll(["users", me.user, "groups"], { scope }).catch(() => []);
    open(<AskForTime grant={grant} memberships={memberships} />);
  }
  const actions = (grant: Grant) =>
    (grant.onDemand || grant.expires) && (
      <>
        {grant.expires && (
          <Action label={`More time with ${grant.role}`} whyNot={whyNotAsk} onClick={() => askForTime(grant)}>
            More time
          </Action>
        )}{" "}
        {grant.onDemand && <ElevationButton grant={grant} />}
      </>
    );
  return (
    <>
      <Heading
        title="My access"
        about={`What you hold ${inScope(scope)}, and by which path.`}
        actions={
          <Action kind="primary" whyNot={whyNotAsk} onClick={() => open(<AskForRole />)}>
            Ask for a role
          </Action>
        }
      />
      {ending.length > 0 && (
        <p class="notice warning">
          Ends soon: {ending.map(({ role, expires = "" }) => `${role} ${distanceText(expires)}`).join(", ")}.
        </p>
      )}
      <Grants from={grants} empty="You hold no role here." actions={actions} />
      <MyRequests />
      <PullRequests />
    </>
  );
}
