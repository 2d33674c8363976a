import { inScope } from "../../policy/scope.ts";
import type { Pages } from "../api/loading.ts";
import { usePages } from "../api/loading.ts";
import type { Role } from "../api/types.ts";
import { RoleEditor } from "../dialogs/definitions.tsx";
import { whyNotGiveText, whyNotMake } from "../dialogs/offers.ts";
import { Action, Heading, Table, Views } from "../parts/layout.tsx";
import { Name, Names, OwnerTag } from "../parts/names.tsx";
import { Listed } from "../parts/states.tsx";
import { usePlace } from "../state/place.ts";
import { scopeColumn } from "./tables.tsx";

function List({ roles }: { roles: Role[] }) {
  const { scope } = usePlace();
  return (
    <Table
      items={roles}
      columns={[
        [
          "Role",
          (it) => (
            <>
              <Name kind="role" name={it.name} /> <span class="dim">{it.title}</span>
            </>
          ),
        ],
        ["Gives", (it) => <Names names={it.gives} shown={3} />],
        scopeColumn(roles, scope, "Defined in"),
        [
          "Yours to give",
          (it) =>
            it.canGive ? (
              "Yes"
            ) : (
              <span class="dim" title={whyNotGiveText(it)}>
                No
              </span>
            ),
        ],
        ["Managed", (it) => <OwnerTag owner={it.owner} />],
      ]}
    />
  );
}

function Matrix({ roles }: { roles: Pages<Role> }) {
  const catalog = usePages(["catalog"], { scope: usePlace().scope });
  const table = (rows: Role[], names: string[]) => (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: it scrolls sideways, also by keyboard
    <section class="sheet matrix" aria-label="Roles and their permissions" tabIndex={0}>
      <table class="grid">
        <thead>
          <tr>
            <th scope="col">Role</th>
            {names.map((name) => (
              <th key={name} scope="col" class="upright">
                <span>{name}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map(({ name: role, gives }) => (
            <tr key={role}>
              <th scope="row">
                <Name kind="role" name={role} />
              </th>
              {names.map((name) => (
                <td key={name} class="mark">
                  {gives.includes(name) && (
                    <span role="img" aria-label="yes">
                      ●
                    </span>
                  )}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </section>
  );
  return (
    <Listed from={catalog} empty="There are no permissions here." more="Show more permissions">
      {(permissions) => (
        <Listed from={roles} empty="There are no roles here." more="Show more roles">
          {(rows) =>
            table(
              rows,
              permissions.map(({ name }) => name),
            )
          }
        </Listed>
      )}
    </Listed>
  );
}

export function Roles() {
  const place = usePlace();
  const roles = usePages(["roles"], { scope: place.scope });
  return (
    <>
      <Heading
        title="Roles"
        about={`The roles that can be given ${inScope(place.scope)}.`}
        actions={
          <Action
            kind="primary"
            whyNot={whyNotMake(place, "roles", "createRoles")}
            onClick={() => place.open(<RoleEditor />)}
          >
            Make a role
          </Action>
        }
      />
      <Views
        page="roles"
        views={[
          [undefined, "List"],
          ["matrix", "Matrix"],
        ]}
      />
      {place.query.view === "matrix" ? (
        <Matrix roles={roles} />
      ) : (
        <Listed from={roles} empty="There are no roles here.">
          {(items) => <List roles={items} />}
        </Listed>
      )}
    </>
  );
}
