import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { queryText, signOut } from "../api/calls.ts";
import { Alert } from "../parts/states.tsx";

/** The pages for someone who is not, or not yet, inside. */

export function Door({ title, text, children }: { title: string; text: string; children?: ComponentChildren }) {
  return (
    <main class="door">
      <img src="/console/icon.svg" alt="" width="40" height="40" />
      <h1>{title}</h1>
      <p>{text}</p>
      {children}
    </main>
  );
}

export function SignIn({ byLink }: { byLink: boolean }) {
  if (byLink)
    return <Door title="You are not signed in" text="Run grantline console again, and open the link that it prints." />;
  return (
    <Door title="Grantline" text="You are not signed in, or your session has ended.">
      <a class="button primary" href={`/auth/sign-in${queryText({ to: location.pathname + location.search })}`}>
        Sign in
      </a>
    </Door>
  );
}

export function SignOut() {
  const [failure, setFailure] = useState<Error>();
  return (
    <>
      <button type="button" onClick={() => signOut().catch(setFailure)}>
        Sign out
      </button>
      {failure && <Alert error={failure} />}
    </>
  );
}

export function NoAccess({ user }: { user: string }) {
  return (
    <Door
      title="You have no access yet"
      text={`You are signed in as ${user}. Give that id to an admin, who can add you.`}
    >
      <SignOut />
    </Door>
  );
}
