import { inScope } from "../../policy/scope.ts";
import { usePages } from "../api/loading.ts";
import { whyNotMake } from "../dialogs/offers.ts";
import { AddPerson } from "../dialogs/people.tsx";
import { Search } from "../parts/fields.tsx";
import { Action, Heading, Table } from "../parts/layout.tsx";
import { Name, OwnerTag } from "../parts/names.tsx";
import { Listed } from "../parts/states.tsx";
import { refine } from "../state/address.ts";
import { usePlace } from "../state/place.ts";
import { scopeColumn } from "./tables.tsx";

export function People() {
  const place = usePlace();
  const {
    scope,
    query: { q = "" },
  } = place;
  const people = usePages(["users"], { scope, q });
  return (
    <>
      <Heading
        title="People"
        about={`Everyone ${inScope(scope)} and below.`}
        actions={
          <Action kind="primary" whyNot={whyNotMake(place, "users")} onClick={() => place.open(<AddPerson />)}>
            Add a person
          </Action>
        }
      />
      <Search label="Find by id, name or email" value={q} onSearch={(text) => refine({ q: text })} />
      <Listed from={people} empty={q ? `Nobody here matches “${q}”.` : "Nobody is listed here yet."}>
        {(items) => (
          <Table
            items={items}
            columns={[
              [
                "Person",
                (it) => (
                  <>
                    <Name kind="user" name={it.user} at={it.scope} />{" "}
                    {it.suspensions && <span class="tag danger">suspended</span>}
                  </>
                ),
              ],
              ["Name", (it) => it.name],
              ["Email", (it) => it.email],
              scopeColumn(items, scope),
              ["Managed", (it) => it.owner && <OwnerTag owner={it.owner} />],
            ]}
          />
        )}
      </Listed>
    </>
  );
}
