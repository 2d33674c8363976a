import { inScope } from "../../policy/scope.ts";
import { useGet, usePages } from "../api/loading.ts";
import type { User } from "../api/types.ts";
import { AddMember, GiveRole } from "../dialogs/links.tsx";
import { whyNotAct, whyNotChange, whyNotGive } from "../dialogs/offers.ts";
import { RemovePerson, Resume, Suspend } from "../dialogs/people.tsx";
import { Action, Heading, Part, Views } from "../parts/layout.tsx";
import { OwnerTag } from "../parts/names.tsx";
import { Alert } from "../parts/states.tsx";
import { usePlace } from "../state/place.ts";
import { Entries } from "./audit.tsx";
import { Grants, Links } from "./tables.tsx";
import { Why } from "./why.tsx";

function Access({ user }: { user: string }) {
  const place = usePlace();
  const { scope, open } = place;
  const roles = usePages(["users", user, "roles"], { scope });
  const groups = usePages(["users", user, "groups"], { scope });
  const grants = usePages(["users", user, "grants"], { scope });
  return (
    <>
      <Part
        title="Roles"
        actions={
          <Action whyNot={whyNotGive(place, "assignments")} onClick={() => open(<GiveRole user={user} />)}>
            Give a role
          </Action>
        }
      >
        <Links from={roles} shown="role" title="Role" empty="No role is given to them directly." />
      </Part>
      <Part
        title="Groups"
        actions={
          <Action whyNot={whyNotGive(place, "groups")} onClick={() => open(<AddMember user={user} />)}>
            Add to a group
          </Action>
        }
      >
        <Links from={groups} shown="group" title="Group" empty="They are in no group." />
      </Part>
      <Part title="All that they hold" about="Directly, through groups, and by default.">
        <Grants from={grants} empty="They hold nothing here." />
      </Part>
    </>
  );
}

function PersonActions({ person }: { person: User }) {
  const place = usePlace();
  const { user, suspensions = [] } = person;
  const whyNot = whyNotAct(place, "users");
  return (
    <>
      {suspensions.map((scope) => (
        <Action key={scope} whyNot={whyNot} onClick={() => place.open(<Resume user={user} scope={scope} />)}>
          Resume{scope !== place.scope && ` ${inScope(scope)}`}
        </Action>
      ))}
      {!person.suspended && (
        <Action kind="danger" whyNot={whyNot} onClick={() => place.open(<Suspend user={user} />)}>
          Suspend
        </Action>
      )}
      <Action
        kind="danger"
        label={`Remove ${user}`}
        whyNot={whyNotChange(place, person.owner) ?? whyNot}
        onClick={() => place.open(<RemovePerson person={person} />)}
      >
        Remove
      </Action>
    </>
  );
}

function About({ person: { name, email, owner, suspensions, protected: isProtected } }: { person: User }) {
  return (
    <>
      {[name, email].filter(Boolean).join(" · ")} {owner && <OwnerTag owner={owner} />}{" "}
      {isProtected && <span class="tag dim">protected</span>} {suspensions && <span class="tag danger">suspended</span>}
    </>
  );
}

export function Person({ user }: { user: string }) {
  const { scope, query, may } = usePlace();
  const { value: person, error, retry } = useGet(["users", user], { scope });
  const views: Parameters<typeof Views>[0]["views"] = [
    [undefined, "Access"],
    ["why", "Why, or why not?"],
  ];
  if (may("audit")) views.push(["history", "History"]);
  const view =
    query.view === "why" ? (
      <Why user={user} />
    ) : query.view === "history" && may("audit") ? (
      <Entries filter={{ user }} />
    ) : (
      <Access user={user} />
    );
  return (
    <>
      <Heading
        up={["people", "People"]}
        title={user}
        about={person ? <About person={person} /> : "\u00a0"}
        actions={person && <PersonActions person={person} />}
      />
      {error ? (
        <Alert error={error} retry={retry} />
      ) : (
        <>
          <Views page="people" views={views} />
          {view}
        </>
      )}
    </>
  );
}
