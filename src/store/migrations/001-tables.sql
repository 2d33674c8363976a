-- The live rows. Each has a scope and refers to others by name: a name means the one thing of that
-- name at the row's scope or above, so a check only ever looks at the rows on one path.
--
-- Keys hold a hash of the scope, because the longest valid path is too long for a B-tree entry.
-- There are no foreign keys: they would double the cost of a large apply, and a row that refers to
-- nothing is found as drift.

create domain grantline.name as text collate "C";
create domain grantline.instant as timestamptz(3)
  check (value between '0001-01-01 00:00:00+00' and '9999-12-31 23:59:59.999+00');

create table grantline.scopes (
  scope grantline.name not null, -- the parent
  name grantline.name not null,
  implicit boolean
);
create unique index scopes_key on grantline.scopes (name, hashtextextended(scope, 0));
create index scopes_by_parent on grantline.scopes using hash (scope);

create table grantline.applications (
  scope grantline.name not null,
  name grantline.name not null,
  title text
);
create unique index applications_key on grantline.applications (name, hashtextextended(scope, 0));

create table grantline.permissions (
  scope grantline.name not null,
  name grantline.name not null,
  description text,
  platform_only boolean,
  wildcard boolean
);
create unique index permissions_key on grantline.permissions (name, hashtextextended(scope, 0));

create table grantline.roles (
  scope grantline.name not null,
  name grantline.name not null,
  title text,
  description text,
  includes text[] collate "C",
  system boolean,
  assignable_by text[],
  approvals integer,
  max_duration text
);
create unique index roles_key on grantline.roles (name, hashtextextended(scope, 0));

-- At the role's own scope these are its permissions; at a lower one, an extension of it.
create table grantline.role_permissions (
  scope grantline.name not null,
  role grantline.name not null,
  permission grantline.name not null
);
create unique index role_permissions_key on grantline.role_permissions (role, hashtextextended(scope, 0), permission);

create table grantline.users (
  scope grantline.name not null,
  user_id grantline.name not null,
  name text,
  email text,
  github text,
  github_id text,
  attributes jsonb,
  protected boolean,
  implicit boolean
);
create unique index users_key on grantline.users (user_id, hashtextextended(scope, 0));

create table grantline.groups (
  scope grantline.name not null,
  name grantline.name not null,
  description text,
  maintainers text[],
  external boolean
);
create unique index groups_key on grantline.groups (name, hashtextextended(scope, 0));

create table grantline.memberships (
  scope grantline.name not null,
  group_name grantline.name not null,
  user_id grantline.name not null,
  expires grantline.instant,
  reason text
);
create unique index memberships_key on grantline.memberships (user_id, hashtextextended(scope, 0), group_name);

create table grantline.subgroups (
  scope grantline.name not null,
  group_name grantline.name not null,
  member_group grantline.name not null
);
create unique index subgroups_key on grantline.subgroups (member_group, hashtextextended(scope, 0), group_name);

create table grantline.user_assignments (
  scope grantline.name not null,
  role grantline.name not null,
  user_id grantline.name not null,
  expires grantline.instant,
  on_demand boolean,
  reason text
);
create unique index user_assignments_key on grantline.user_assignments (user_id, hashtextextended(scope, 0), role);

create table grantline.group_assignments (
  scope grantline.name not null,
  role grantline.name not null,
  group_name grantline.name not null,
  expires grantline.instant,
  on_demand boolean,
  reason text
);
create unique index group_assignments_key on grantline.group_assignments (group_name, hashtextextended(scope, 0), role);

create table grantline.default_roles (
  scope grantline.name not null,
  role grantline.name not null
);
create unique index default_roles_key on grantline.default_roles (hashtextextended(scope, 0), role);

create table grantline.suspensions (
  scope grantline.name not null default '/' check (scope = '/'),
  user_id grantline.name not null,
  reason text
);
create unique index suspensions_key on grantline.suspensions (user_id);

-- Turns on a user's on-demand assignments of a role at a scope.
create table grantline.elevations (
  scope grantline.name not null,
  role grantline.name not null,
  user_id grantline.name not null,
  expires grantline.instant not null,
  reason text
);
create unique index elevations_key on grantline.elevations (user_id, hashtextextended(scope, 0), role);

-- Without a primary key, a table that is published for logical replication would refuse deletes.
do $$
declare
  live text;
begin
  for live in select tablename from pg_tables where schemaname = 'grantline' and tablename <> 'migrations' loop
    execute format('alter table grantline.%I replica identity full', live);
  end loop;
end
$$;

-- The applied policy, as pages of canonical JSON named by their SHA-256.
create table grantline.applied_pages (
  hash text primary key,
  body text not null
);

create table grantline.audit (
  seq bigint primary key,
  at timestamptz(3) not null,
  entry json not null,
  hash text not null
);

-- One row: where the log ends, how many transactions have changed the store, and which commit the
-- applied policy came from.
create table grantline.head (
  is_only boolean primary key default true check (is_only),
  audit_seq bigint not null,
  audit_hash text not null,
  revision bigint not null default 0,
  git_commit text,
  git_branch text,
  refused_commits text[] not null default '{}' -- since then, so that each is logged once
);

create function grantline.refuse_rewrite() returns trigger language plpgsql as $$
begin
  raise exception 'the audit log is append-only' using errcode = 'restrict_violation';
end
$$;

create trigger append_only before update or delete or truncate on grantline.audit
  for each statement execute function grantline.refuse_rewrite();
alter table grantline.audit enable always trigger append_only;
