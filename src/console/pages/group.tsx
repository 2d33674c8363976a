import { some } from "../../util/words.ts";
import { Refusal } from "../api/calls.ts";
import type { Pages } from "../api/loading.ts";
import { useGet, usePages } from "../api/loading.ts";
import type { Group, Member } from "../api/types.ts";
import { DeleteButton } from "../dialogs/definitions.tsx";
import { AddMember, GiveRole } from "../dialogs/links.tsx";
import { whyNotGiveTo, whyNotJoin } from "../dialogs/offers.ts";
import { Action, Heading, Part } from "../parts/layout.tsx";
import { Name, OwnerTag } from "../parts/names.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { usePlace } from "../state/place.ts";
import { Links } from "./tables.tsx";

function Members({ group, members }: { group: Group; members: Pages<Member> }) {
  const place = usePlace();
  if (members.error instanceof Refusal && members.error.status === 403)
    return (
      <Part title="Members">
        <Empty>This group is defined above your scopes, so its members are not shown.</Empty>
      </Part>
    );
  const links = {
    ...members,
    value: members.value?.map((member) => ({ ...member, scope: group.scope, group: group.name })),
  };
  return (
    <Part
      title="Members"
      about={
        group.groups && (
          <>
            And all the members of{" "}
            {group.groups.map((name) => (
              <span key={name}>
                <Name kind="group" name={name} />{" "}
              </span>
            ))}
          </>
        )
      }
      actions={
        <Action whyNot={whyNotJoin(place, group)} onClick={() => place.open(<AddMember group={group} />)}>
          Add a member
        </Action>
      }
    >
      <Links from={links} shown="holder" title="Member" empty="It has no members yet." />
    </Part>
  );
}

export function GroupPage({ name }: { name: string }) {
  const place = usePlace();
  const { scope } = place;
  const loading = useGet(["groups", name], { scope });
  const members = usePages(["groups", name, "members"], { scope });
  const roles = usePages(["groups", name, "roles"], { scope });
  const group = loading.value;
  const about = [group?.description, group?.maintainers && `Maintained by ${some(group.maintainers)}`].filter(Boolean);
  return (
    <>
      <Heading
        up={["groups", "Groups"]}
        title={name}
        about={
          group && (
            <>
              {about.join(" · ")} <OwnerTag owner={group.owner} />
            </>
          )
        }
        actions={group?.scope === scope && <DeleteButton page="groups" thing={group} action="groups" />}
      />
      <Loaded from={loading}>
        {(value) => (
          <>
            <Part
              title="Roles"
              actions={
                <Action whyNot={whyNotGiveTo(place, value)} onClick={() => place.open(<GiveRole group={name} />)}>
                  Give a role
                </Action>
              }
            >
              <Links from={roles} shown="role" title="Role" empty="It is given no role here." />
            </Part>
            <Members group={value} members={members} />
          </>
        )}
      </Loaded>
    </>
  );
}
