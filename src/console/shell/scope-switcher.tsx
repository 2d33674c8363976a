import { useState } from "preact/hooks";
import { usePages } from "../api/loading.ts";
import { Buttons, Dialog } from "../parts/dialog.tsx";
import { Search } from "../parts/fields.tsx";
import { Listed } from "../parts/states.tsx";
import { scopeText } from "../parts/words.ts";
import { hrefOf } from "../state/address.ts";
import { usePlace } from "../state/place.ts";

export function ScopeSwitcher({ page }: { page: string }) {
  const { scope: current, open } = usePlace();
  const [q, setQ] = useState("");
  // The API knows the platform only as `/`, which comes first when nothing is searched for.
  const scopes = usePages(["scopes"], { q: q.toLowerCase() === "platform" ? "" : q });
  return (
    <Dialog title="Your scopes">
      <Search label="Find a scope" value={q} onSearch={setQ} />
      <Listed from={scopes} empty="None of your scopes has that in its name.">
        {(items) => (
          <ul class="choices sheet">
            {items.map(({ scope }) => (
              <li key={scope}>
                <a href={hrefOf(page, { scope })} aria-current={scope === current} onClick={() => open()}>
                  {scopeText(scope)}
                </a>
              </li>
            ))}
          </ul>
        )}
      </Listed>
      <Buttons />
    </Dialog>
  );
}
