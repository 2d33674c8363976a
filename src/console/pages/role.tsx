import { useGet, usePages } from "../api/loading.ts";
import type { Role } from "../api/types.ts";
import { DeleteButton, ExtensionEditor, RoleEditor } from "../dialogs/definitions.tsx";
import { GiveRole } from "../dialogs/links.tsx";
import { whyNotChange, whyNotGive, whyNotGiveText, whyNotMake } from "../dialogs/offers.ts";
import { Action, Heading, Part } from "../parts/layout.tsx";
import { Name, Names, OwnerTag } from "../parts/names.tsx";
import { Loaded } from "../parts/states.tsx";
import { lengthText, scopeText } from "../parts/words.ts";
import { usePlace } from "../state/place.ts";
import { Links } from "./tables.tsx";

function RoleActions({ role }: { role: Role }) {
  const place = usePlace();
  const whyNot = whyNotMake(place, "roles", "updateRoles");
  if (role.scope !== place.scope)
    return (
      <Action whyNot={whyNot} onClick={() => place.open(<ExtensionEditor role={role} />)}>
        Extend here
      </Action>
    );
  return (
    <>
      <Action whyNot={whyNotChange(place, role.owner) ?? whyNot} onClick={() => place.open(<RoleEditor role={role} />)}>
        Edit
      </Action>
      <DeleteButton page="roles" thing={role} action="deleteRoles" />
    </>
  );
}

function Facts({ role }: { role: Role }) {
  const { gives, includes, extension, approvals, maxDuration } = role;
  return (
    <dl class="facts sheet">
      <dt>Gives</dt>
      <dd>
        <Names names={gives} shown={40} />
      </dd>
      {includes && (
        <>
          <dt>Includes</dt>
          <dd>
            {includes.map((name) => (
              <span key={name}>
                <Name kind="role" name={name} />{" "}
              </span>
            ))}
          </dd>
        </>
      )}
      {extension && (
        <>
          <dt>Added here</dt>
          <dd>
            <Names names={extension} />
          </dd>
        </>
      )}
      <dt>Defined in</dt>
      <dd>{scopeText(role.scope)}</dd>
      {approvals && (
        <>
          <dt>Further approvals</dt>
          <dd>{approvals}</dd>
        </>
      )}
      {maxDuration && (
        <>
          <dt>For at most</dt>
          <dd>{lengthText(maxDuration)}</dd>
        </>
      )}
      <dt>Yours to give</dt>
      <dd>{role.canGive ? "Yes" : `No. ${whyNotGiveText(role)}`}</dd>
    </dl>
  );
}

export function RolePage({ name }: { name: string }) {
  const place = usePlace();
  const loading = useGet(["roles", name], { scope: place.scope });
  const holders = usePages(["roles", name, "holders"], { scope: place.scope });
  const role = loading.value;
  const give = (
    <Action whyNot={whyNotGive(place, "assignments")} onClick={() => place.open(<GiveRole role={role} />)}>
      {role?.canGive ? "Give to someone" : "Ask for someone"}
    </Action>
  );
  return (
    <>
      <Heading
        up={["roles", "Roles"]}
        title={name}
        about={
          role && (
            <>
              {[role.title, role.description].filter(Boolean).join(" · ")} <OwnerTag owner={role.owner} />
            </>
          )
        }
        actions={role && <RoleActions role={role} />}
      />
      <Loaded from={loading}>{(value) => <Facts role={value} />}</Loaded>
      {role && (
        <Part title="Holders" actions={give}>
          <Links from={holders} shown="holder" title="Holder" empty="It is not assigned to anyone here." />
        </Part>
      )}
    </>
  );
}
