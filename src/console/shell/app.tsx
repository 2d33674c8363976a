import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { get, Refusal, SIGNED_OUT } from "../api/calls.ts";
import { Revision, useLoad } from "../api/loading.ts";
import type { Abilities, Me } from "../api/types.ts";
import { Skeleton } from "../parts/states.tsx";
import { go, hrefOf, useAddress } from "../state/address.ts";
import { type Place, PlaceContext } from "../state/place.ts";
import { Door, NoAccess, SignIn, SignOut } from "./doors.tsx";
import { Frame } from "./frame.tsx";

const MESSAGE_LIFE = 6000;

/** With no scope in the address, it is the highest of the user's own. */
async function standingAt(asked: string | undefined): Promise<{ me: Me; abilities: Abilities }> {
  const read = (scope?: string) => Promise.all([get(["me"], { scope }), get(["me", "abilities"], { scope })]);
  const first = await read(asked);
  const [highest] = first[0].scopes.toSorted((a, b) => a.length - b.length);
  const [me, abilities] = asked !== undefined || (highest ?? "/") === first[0].scope ? first : await read(highest);
  return { me, abilities };
}

function useMessage(): [string, (message: string) => void] {
  const [said, setSaid] = useState({ message: "" });
  useLayoutEffect(() => {
    const timer = said.message === "" ? undefined : setTimeout(() => setSaid({ message: "" }), MESSAGE_LIFE);
    return () => clearTimeout(timer);
  }, [said]);
  return [said.message, (message) => setSaid({ message })];
}

function SignedIn({ changed }: Pick<Place, "changed">) {
  const { page, query } = useAddress();
  const standing = useLoad([query.scope], () => standingAt(query.scope));
  const [dialog, open] = useState<ComponentChildren>();
  const [message, say] = useMessage();
  // An address that only now names the scope that was shown must not blank the page.
  const last = useRef(standing.value);
  if (standing.value || last.current?.me.scope !== query.scope) last.current = standing.value;
  const { me, abilities } = last.current ?? {};
  // A dialog belongs to the page that opened it.
  useLayoutEffect(() => open(undefined), [page, query.scope, query.user, query.role, query.group]);
  // An address that is shared must mean the same to whoever opens it.
  useLayoutEffect(() => {
    if (query.scope === undefined && me?.scopes.length)
      history.replaceState(null, "", hrefOf(page, { scope: me.scope, ...query }));
  });

  if (standing.error) return <Unreachable error={standing.error} retry={standing.retry} />;
  if (!me || !abilities)
    return (
      <main class="door" aria-busy="true">
        <h1 class="unseen">Loading</h1>
        <Skeleton />
      </main>
    );
  if (me.scopes.length === 0) return <NoAccess user={me.user} />;
  const { scope } = me;
  const href: Place["href"] = (to, more) => hrefOf(to, { scope, ...more });
  const may = (action: string) => abilities.actions.includes(action);
  return (
    <PlaceContext.Provider value={{ me, scope, abilities, query, may, href, open, say, changed }}>
      <Frame page={page} />
      {dialog}
      <div class="message" role="status">
        {message && <p>{message}</p>}
      </div>
    </PlaceContext.Provider>
  );
}

function Unreachable({ error, retry }: { error: Error; retry(): void }) {
  const isForeign = error instanceof Refusal && (error.status === 403 || error.status === 400);
  return isForeign ? (
    <Door
      title="This is not one of your scopes"
      text="Whoever sent you this address may have access that you do not. If you were suspended here and are resumed, sign in again."
    >
      <button type="button" class="primary" onClick={() => go(hrefOf(""))}>
        Go to My access
      </button>
      <SignOut />
    </Door>
  ) : (
    <Door title="The console cannot be shown" text={error.message}>
      <button type="button" class="primary" onClick={retry}>
        Try again
      </button>
    </Door>
  );
}

export function App({ signsInByLink }: { signsInByLink: boolean }) {
  const [isSignedOut, setSignedOut] = useState(false);
  const [revision, setRevision] = useState(0);
  const changed = () => setRevision((last) => last + 1);
  useLayoutEffect(() => {
    addEventListener(SIGNED_OUT, () => setSignedOut(true));
    // What the user may do, and what waits for them, is read again with each page.
    addEventListener("popstate", changed);
  }, []);
  if (isSignedOut) return <SignIn byLink={signsInByLink} />;
  return (
    <Revision.Provider value={revision}>
      <SignedIn changed={changed} />
    </Revision.Provider>
  );
}
