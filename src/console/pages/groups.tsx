import { some } from "../../util/words.ts";
import { usePages } from "../api/loading.ts";
import { MakeGroup } from "../dialogs/definitions.tsx";
import { whyNotMake } from "../dialogs/offers.ts";
import { Action, Heading, Table } from "../parts/layout.tsx";
import { Name, OwnerTag } from "../parts/names.tsx";
import { Listed } from "../parts/states.tsx";
import { usePlace } from "../state/place.ts";
import { scopeColumn } from "./tables.tsx";

export function Groups() {
  const place = usePlace();
  const { scope } = place;
  const groups = usePages(["groups"], { scope });
  return (
    <>
      <Heading
        title="Groups"
        about="A group's members hold all the roles that it is given."
        actions={
          <Action kind="primary" whyNot={whyNotMake(place, "groups")} onClick={() => place.open(<MakeGroup />)}>
            Make a group
          </Action>
        }
      />
      <Listed from={groups} empty="There are no groups here yet.">
        {(items) => (
          <Table
            items={items}
            columns={[
              [
                "Group",
                (it) => (
                  <>
                    <Name kind="group" name={it.name} /> {it.external && <span class="tag dim">external</span>}{" "}
                    {it.platformOnly && <span class="tag dim">platform only</span>}
                  </>
                ),
              ],
              ["Description", (it) => it.description],
              ["Maintainers", (it) => it.maintainers && some(it.maintainers)],
              scopeColumn(items, scope, "Defined in"),
              ["Managed", (it) => <OwnerTag owner={it.owner} />],
            ]}
          />
        )}
      </Listed>
    </>
  );
}
