import { inScope } from "../../policy/scope.ts";
import { useGet } from "../api/loading.ts";
import { Field, filledIn } from "../parts/fields.tsx";
import { Table } from "../parts/layout.tsx";
import { Ends } from "../parts/names.tsx";
import { Empty, Loaded } from "../parts/states.tsx";
import { scopeText } from "../parts/words.ts";
import { refine } from "../state/address.ts";
import { usePlace } from "../state/place.ts";

const REMEDIES = { elevate: "Turn on", renew: "Renew", join: "Join", assign: "Be given" };

function Answer({ user, permission }: { user: string; permission: string }) {
  const { scope } = usePlace();
  const explanation = useGet(["users", user, "explanation"], { scope, permission });
  return (
    <Loaded from={explanation}>
      {({ allowed, reason, paths, remedies }) => (
        <>
          <p class={`notice ${allowed ? "good" : "danger"}`} role="status">
            <span>
              <b>{allowed ? "Yes." : "No."}</b> {user} {allowed ? "holds" : "does not hold"} <code>{permission}</code>{" "}
              {inScope(scope)}. {reason}
            </span>
          </p>
          {paths.length > 0 && (
            <Table
              items={paths}
              columns={[
                ["Through", (it) => `${[...it.groups, ...it.roles].join(" → ")}${it.isDefault ? ", by default" : ""}`],
                ["Given in", (it) => scopeText(it.scope)],
                ["Ends", (it) => <Ends at={it.expires} />],
              ]}
            />
          )}
          {remedies.length > 0 && (
            <Table
              items={remedies}
              columns={[
                ["They could", (it) => `${REMEDIES[it.action]} ${it.through.join(" → ")}`],
                ["In", (it) => scopeText(it.scope)],
                ["It would also give", (it) => (it.extra === 0 ? "nothing else" : `${it.extra} more`)],
              ]}
            />
          )}
        </>
      )}
    </Loaded>
  );
}

export function Why({ user }: { user: string }) {
  const {
    scope,
    query: { permission },
  } = usePlace();
  const catalog = useGet(["catalog"], { scope, limit: 500 }).value?.items ?? [];
  return (
    <>
      <form class="filters" onSubmit={(event) => refine({ permission: filledIn(event).text("permission") })}>
        <Field
          label="Permission"
          name="permission"
          initial={permission}
          required
          suggestions={catalog.map(({ name }) => name)}
        />
        <button type="submit">Explain</button>
      </form>
      {permission ? (
        <Answer user={user} permission={permission} />
      ) : (
        <Empty>Name a permission, to see why {user} can use it, or cannot.</Empty>
      )}
    </>
  );
}
