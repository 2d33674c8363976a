import type { JSX } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { inScope } from "../../policy/scope.ts";
import { signOut } from "../api/calls.ts";
import { useGet } from "../api/loading.ts";
import { Approvals } from "../pages/approvals.tsx";
import { Audit } from "../pages/audit.tsx";
import { GroupPage } from "../pages/group.tsx";
import { Groups } from "../pages/groups.tsx";
import { MyAccess } from "../pages/my-access.tsx";
import { People } from "../pages/people.tsx";
import { Person } from "../pages/person.tsx";
import { RolePage } from "../pages/role.tsx";
import { Roles } from "../pages/roles.tsx";
import { Heading } from "../parts/layout.tsx";
import { Empty } from "../parts/states.tsx";
import { scopeText } from "../parts/words.ts";
import { type Place, usePlace } from "../state/place.ts";
import { ScopeSwitcher } from "./scope-switcher.tsx";
import { switchTheme } from "./theme.ts";

interface Section {
  page: string;
  title: string;
  /** The action that reading it needs. */
  needs?: string;
  show(query: Place["query"]): JSX.Element;
}

const SECTIONS: Section[] = [
  { page: "", title: "My access", show: () => <MyAccess /> },
  { page: "approvals", title: "Approvals", show: () => <Approvals /> },
  { page: "people", title: "People", needs: "read", show: ({ user }) => (user ? <Person user={user} /> : <People />) },
  { page: "roles", title: "Roles", needs: "read", show: ({ role }) => (role ? <RolePage name={role} /> : <Roles />) },
  {
    page: "groups",
    title: "Groups",
    needs: "read",
    show: ({ group }) => (group ? <GroupPage name={group} /> : <Groups />),
  },
  { page: "audit", title: "Audit log", needs: "audit", show: () => <Audit /> },
];

const MOST_COUNTED = 99;

function Navigation({ page }: { page: string }) {
  const { scope, may, href } = usePlace();
  const waiting = useGet(["requests"], { scope, toApprove: true, limit: MOST_COUNTED }).value;
  const count = waiting?.items.length ?? 0;
  // A group's maintainer needs no action to approve.
  const approves = count > 0 || may("assignments") || may("groups") || page === "approvals";
  const shown = SECTIONS.filter((it) => (it.page === "approvals" ? approves : !it.needs || may(it.needs)));
  return (
    <nav aria-label="Pages">
      {shown.map((it) => (
        <a key={it.page} href={href(it.page)} aria-current={it.page === page ? "page" : undefined}>
          {it.title}{" "}
          {it.page === "approvals" && count > 0 && (
            <span class="count">
              {count}
              {waiting?.next && "+"}
            </span>
          )}
        </a>
      ))}
    </nav>
  );
}

function Content({ page }: { page: string }) {
  const { scope, query, may } = usePlace();
  const section = SECTIONS.find((it) => it.page === page);
  if (section && (!section.needs || may(section.needs))) return section.show(query);
  return (
    <>
      <Heading title={section?.title ?? "Not found"} />
      <Empty>
        {section ? `You may not read this page ${inScope(scope)}.` : "The console has no page at this address."}
      </Empty>
    </>
  );
}

export function Frame({ page }: { page: string }) {
  const { me, scope, query, open, say } = usePlace();
  const main = useRef<HTMLElement>(null);
  const shown = JSON.stringify([page, scope, query.user, query.role, query.group]);
  const last = useRef(shown);
  // As after a page load, the keyboard starts at the top of what is new.
  useLayoutEffect(() => {
    if (last.current === shown) return;
    last.current = shown;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [shown]);
  return (
    <div class="frame">
      <header class="side">
        <button type="button" class="skip" onClick={() => main.current?.focus()}>
          Skip to the page
        </button>
        <p class="brand">
          <img src="/console/icon.svg" alt="" width="22" height="22" />
          <b>Grantline</b>
        </p>
        <button type="button" class="scope" aria-haspopup="dialog" onClick={() => open(<ScopeSwitcher page={page} />)}>
          <span class="dim">Scope</span> <b>{scopeText(scope)}</b>
        </button>
        <Navigation page={page} />
        <div class="account">
          <b title={me.user}>{me.user}</b>
          <button type="button" class="link" onClick={switchTheme}>
            Light or dark
          </button>
          <button type="button" class="link" onClick={() => signOut().catch((error) => say(error.message))}>
            Sign out
          </button>
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        <Content key={shown} page={page} />
      </main>
    </div>
  );
}
