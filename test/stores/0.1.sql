-- A store made by Grantline 0.1, as pg_dump --inserts --no-owner wrote it.

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

CREATE SCHEMA grantline;

CREATE DOMAIN grantline.instant AS timestamp(3) with time zone
	CONSTRAINT instant_check CHECK (((VALUE >= '0001-01-01 00:00:00+00'::timestamp with time zone) AND (VALUE <= '9999-12-31 23:59:59.999+00'::timestamp with time zone)));

CREATE DOMAIN grantline.name AS text COLLATE pg_catalog."C";

CREATE FUNCTION grantline.add_member(user_id text, group_name text, scope text DEFAULT '/'::text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
#variable_conflict use_column
<<given>>
declare
  user_id text collate "C" := $1;
  group_name text collate "C" := $2;
  path text[] collate "C" := grantline.begin_write(user_id, scope collate "C");
begin
  if not exists (select from grantline.groups g where g.name = given.group_name and g.scope = path[cardinality(path)]) then
    raise exception 'there is no group % in the scope %', to_json(given.group_name), to_json(add_member.scope) using
      errcode = 'foreign_key_violation', hint = 'Groups are defined in the policy. Pass the scope that defines this one.';
  end if;
  perform grantline.add_user_and_scopes(given.user_id, path);
  insert into grantline.memberships as m (scope, group_name, user_id)
  values (path[cardinality(path)], given.group_name, given.user_id)
  on conflict (user_id, hashtextextended(scope, 0), group_name) do update set expires = null
  where m.scope = excluded.scope and m.expires is not null;
end
$_$;

CREATE FUNCTION grantline.add_user_and_scopes(id text, path text[]) RETURNS void
    LANGUAGE sql
    AS $$
  insert into grantline.scopes (scope, name, implicit)
  select path[depth - 1], split_part(path[depth], '/', -1), true from generate_series(2, cardinality(path)) depth
  on conflict do nothing;

  insert into grantline.users (scope, user_id, implicit)
  select path[cardinality(path)], id, true
  where not exists (select from grantline.users u where u.user_id = id and u.scope = any(path))
  on conflict do nothing;
$$;

CREATE FUNCTION grantline.assign(user_id text, role text, scope text DEFAULT '/'::text, expires timestamp with time zone DEFAULT NULL::timestamp with time zone) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
#variable_conflict use_column
<<given>>
declare
  user_id text collate "C" := $1;
  role text collate "C" := $2;
  path text[] collate "C" := grantline.begin_write(user_id, scope collate "C");
begin
  if not exists (select from grantline.roles r where r.name = given.role and r.scope = any(path)) then
    raise exception 'there is no role % in the scope %', to_json(given.role), to_json(assign.scope) using
      errcode = 'foreign_key_violation', hint = 'Roles are defined in the policy, at this scope or one above.';
  end if;
  perform grantline.add_user_and_scopes(given.user_id, path);
  insert into grantline.user_assignments as a (scope, role, user_id, expires)
  values (path[cardinality(path)], given.role, given.user_id, nullif(assign.expires, 'infinity'))
  on conflict (user_id, hashtextextended(scope, 0), role) do update set expires = excluded.expires, on_demand = null
  where a.scope = excluded.scope and (a.expires is distinct from excluded.expires or a.on_demand);
end
$_$;

CREATE FUNCTION grantline.begin_write(user_id text, scope text) RETURNS text[]
    LANGUAGE plpgsql
    AS $$
declare
  path text[] := grantline.path_to(scope);
begin
  perform grantline.require_name('user id', user_id);
  if path is null or cardinality(path) > 9 then
    raise exception '% is not a valid scope', coalesce(to_json(scope)::text, 'null') using
      errcode = 'invalid_parameter_value', hint = 'Write / or a path of up to 8 names, such as acme/emea.';
  end if;
  perform grantline.require_name('part of a scope', split_part(step, '/', -1)) from unnest(path[2:]) step;
  perform pg_advisory_xact_lock_shared(x'6772616e746c696e'::bigint);
  return path;
end
$$;

CREATE FUNCTION grantline.can(user_id text, permission text, scope text DEFAULT '/'::text) RETURNS boolean
    LANGUAGE plpgsql STABLE SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    AS $_$
<<asked>>
declare
  -- A variable would otherwise take the collation of the caller's column, which cannot be compared with the store's.
  user_id text collate "C" := $1;
  permission text collate "C" := $2;
  path text[] collate "C" := grantline.path_to(scope collate "C");
  hashes bigint[];
  is_platform_only boolean;
  is_wildcard boolean;
  groups text[] collate "C";
  roles text[] collate "C";
  role_keys bigint[];
  newest text[] collate "C";
  keys bigint[];
  included text[] collate "C";
  item text collate "C";
begin
  if path is null then return false; end if;
  foreach item in array path loop hashes := hashes || hashtextextended(item, 0); end loop;

  -- If raw SQL has defined the name twice, the higher one counts.
  select p.platform_only, p.wildcard into is_platform_only, is_wildcard from grantline.permissions p
  where p.name = asked.permission and hashtextextended(p.scope, 0) = any(hashes) and p.scope = any(path)
  order by array_position(path, p.scope::text);
  if not found then return false; end if;
  if is_platform_only then
    path := path[1:1];
    hashes := hashes[1:1];
  end if;

  -- The user's own groups and roles. A null stands for a role on demand, so that only its holders pay for looking up
  -- elevations.
  select array(
    select m.group_name from grantline.memberships m
    where m.user_id = asked.user_id and m.scope = any(path) and (m.expires is null or m.expires > statement_timestamp())
  ), array(
    select case when a.on_demand then null else a.role end from grantline.user_assignments a
    where a.user_id = asked.user_id and a.scope = any(path) and (a.expires is null or a.expires > statement_timestamp())
  ) into newest, roles;
  roles := roles || array(
    select d.role::text from grantline.default_roles d
    where hashtextextended(d.scope, 0) = any(hashes) and d.scope = any(path) and exists (
      select from grantline.users u
      where u.user_id = asked.user_id and u.scope = any(path) and (d.scope = '/' or starts_with(u.scope, d.scope))
      offset 0
    )
  );

  -- The roles of those groups, and of the groups that contain them.
  while newest <> '{}' loop
    groups := groups || newest;
    keys := grantline.lookup_keys(hashes, newest);
    select roles || array(
      select case when a.on_demand then null else a.role::text end from grantline.group_assignments a
      where hashtextextended(a.scope, 0) # hashtext(a.group_name) = any(keys)
        and a.scope = any(path) and array_position(newest, a.group_name::text) > 0
        and (a.expires is null or a.expires > statement_timestamp())
    ), array(
      select s.group_name from grantline.subgroups s
      where hashtextextended(s.scope, 0) # hashtext(s.member_group) = any(keys)
        and s.scope = any(path) and array_position(newest, s.member_group::text) > 0 and s.group_name <> all(groups)
    ) into roles, newest;
  end loop;

  if array_position(roles, null) is not null then
    roles := array_remove(roles, null) || array(
      select e.role::text from grantline.elevations e
      where e.user_id = asked.user_id and e.scope = any(path) and e.expires > statement_timestamp() and exists (
        select from grantline.user_assignments a
        where a.user_id = asked.user_id and a.scope = e.scope and a.role = e.role
          and (a.expires is null or a.expires > statement_timestamp())
        union all
        select from grantline.group_assignments a
        where a.group_name = any(groups) and hashtextextended(a.scope, 0) = hashtextextended(e.scope, 0)
          and a.scope = e.scope and a.role = e.role and (a.expires is null or a.expires > statement_timestamp())
      )
    );
  end if;
  if roles = '{}' then return false; end if;

  -- The roles that they include.
  newest := roles;
  while newest <> '{}' loop
    keys := grantline.lookup_keys(hashes, newest);
    role_keys := role_keys || keys;
    included := array(
      select unnest(r.includes) from grantline.roles r
      where hashtextextended(r.scope, 0) # hashtext(r.name) = any(keys) and r.includes is not null
        and r.scope = any(path) and array_position(newest, r.name::text) > 0
    );
    newest := '{}';
    foreach item in array included loop
      if item <> all(roles) then
        roles := roles || item;
        newest := newest || item;
      end if;
    end loop;
  end loop;

  -- One of them must name the permission, or have a pattern that matches it, or name a wildcard permission.
  perform from grantline.role_permissions rp
  where hashtextextended(rp.scope, 0) # hashtext(rp.role) = any(role_keys) and strpos(rp.permission, '*') = 0
    and rp.permission = asked.permission and rp.scope = any(path) and array_position(roles, rp.role::text) > 0
  limit 1;
  if not found then
    perform from grantline.role_permissions rp
    where hashtextextended(rp.scope, 0) # hashtext(rp.role) = any(role_keys) and strpos(rp.permission, '*') > 0
      and rp.scope = any(path) and array_position(roles, rp.role::text) > 0
      and (rp.permission = '*' or is_wildcard is not true
        and length(asked.permission) >= length(rp.permission) - 1
        and starts_with(asked.permission, split_part(rp.permission, '*', 1))
        and starts_with(reverse(asked.permission), reverse(substr(rp.permission, strpos(rp.permission, '*') + 1))));
  end if;
  if not found then
    perform from grantline.permissions w
    where w.wildcard and hashtextextended(w.scope, 0) = any(hashes) and w.scope = any(path) and exists (
      select from grantline.role_permissions rp
      where hashtextextended(rp.scope, 0) # hashtext(rp.role) = any(role_keys) and strpos(rp.permission, '*') = 0
        and rp.permission = w.name and rp.scope = any(path) and array_position(roles, rp.role::text) > 0
      offset 0
    );
  end if;
  if not found then return false; end if;
  return not exists (select from grantline.suspensions s where s.user_id = asked.user_id);
end
$_$;

CREATE FUNCTION grantline.end_orphaned_tokens() RETURNS void
    LANGUAGE sql
    AS $$
  update grantline.tokens t set ended = 'suspended'
  where ended is null and exists (select from grantline.suspensions s where s.user_id = t.user_id);

  update grantline.tokens t set ended = 'removed'
  where ended is null and expires > now()
    and not exists (select from grantline.users u where u.user_id = t.user_id and u.scope = any(t.scopes));
$$;

CREATE FUNCTION grantline.end_tokens_after_write() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
  perform grantline.end_orphaned_tokens();
  return null;
end
$$;

CREATE FUNCTION grantline.lookup_keys(scope_hashes bigint[], names text[]) RETURNS bigint[]
    LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE
    AS $$
declare
  keys bigint[];
  scope_hash bigint;
  name text;
begin
  foreach scope_hash in array scope_hashes loop
    foreach name in array names loop keys := keys || (scope_hash # hashtext(name)); end loop;
  end loop;
  return keys;
end
$$;

CREATE FUNCTION grantline.lower_of(a text, b text) RETURNS text
    LANGUAGE sql IMMUTABLE PARALLEL SAFE
    AS $$
  select case when b = '/' or starts_with(a || '/', b || '/') then a when a = '/' or starts_with(b, a || '/') then b end;
$$;

CREATE FUNCTION grantline.note_write() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
  insert into grantline.last_writes
  select distinct
    sha256(convert_to(concat(tg_table_name, chr(10), written ->> 'scope', chr(10), written ->> tg_argv[0], chr(10), written ->> tg_argv[1]), 'UTF8')),
    coalesce(nullif(current_setting('role'), 'none'), session_user),
    nullif(current_setting('application_name'), ''),
    nullif(left(current_setting('grantline.actor', true), 200), ''),
    statement_timestamp()
  from unnest(array[to_jsonb(old), to_jsonb(new)]) written
  where written is not null or tg_op = 'TRUNCATE'
  on conflict (row_key) do update
  set database_role = excluded.database_role, application = excluded.application, actor = excluded.actor, at = excluded.at;
  perform pg_notify('grantline', '');
  return null;
end
$$;

CREATE FUNCTION grantline.path_to(scope text) RETURNS text[]
    LANGUAGE plpgsql IMMUTABLE STRICT PARALLEL SAFE
    AS $$
declare
  path text[] := array['/'];
  prefix text;
  segment text;
begin
  if scope = '/' then return path; end if;
  if scope = '' then return null; end if;
  foreach segment in array string_to_array(case when starts_with(scope, '/') then substr(scope, 2) else scope end, '/') loop
    if segment in ('', '.', '..') then return null; end if;
    prefix := coalesce(prefix || '/', '') || segment;
    path := path || prefix;
  end loop;
  return path;
end
$$;

CREATE FUNCTION grantline.refuse_rewrite() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
begin
  raise exception 'the audit log is append-only' using errcode = 'restrict_violation';
end
$$;

CREATE FUNCTION grantline.remove_member(user_id text, group_name text, scope text DEFAULT '/'::text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
<<given>>
declare
  user_id text collate "C" := $1;
  group_name text collate "C" := $2;
  path text[] collate "C" := grantline.begin_write(user_id, scope collate "C");
begin
  delete from grantline.memberships m
  where m.user_id = given.user_id and m.group_name = given.group_name and m.scope = path[cardinality(path)];
  perform grantline.remove_unneeded_user(given.user_id, path);
end
$_$;

CREATE FUNCTION grantline.remove_unneeded_user(id text, path text[]) RETURNS void
    LANGUAGE sql
    AS $$
  delete from grantline.users u
  where u.user_id = id and u.implicit and u.scope = any(path)
    and not exists (select from grantline.user_assignments a where a.user_id = id and u.scope = any(grantline.path_to(a.scope)))
    and not exists (select from grantline.memberships m where m.user_id = id and u.scope = any(grantline.path_to(m.scope)));
$$;

CREATE FUNCTION grantline.require_name(what text, name text) RETURNS void
    LANGUAGE plpgsql IMMUTABLE
    AS $$
begin
  if name is null or length(name) not between 1 and 200 or name <> normalize(btrim(name))
    or name ~ '[*\u0001-\u001f\u007f-\u009f\u00ad\u061c\u180e\u200b-\u200f\u2028-\u202e\u2060-\u206f\ufeff]' then
    raise exception '% is not a valid %', coalesce(to_json(name)::text, 'null'), what using
      errcode = 'invalid_parameter_value',
      hint = 'A name has 1 to 200 visible characters in Unicode NFC, no * and no space at either end.';
  end if;
end
$$;

CREATE FUNCTION grantline.scopes_where(user_id text, permission text) RETURNS SETOF text
    LANGUAGE sql STABLE SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET jit TO 'off'
    AS $_$
  -- Whatever the expiry: too many is harmless here. Other tenants' groups of the same name are left out.
  with recursive member_of(scope, name) as (
    select m.scope::text collate "C", m.group_name from grantline.memberships m where m.user_id = $1 collate "C"
    union
    select grantline.lower_of(s.scope, member_of.scope), s.group_name from member_of
    join grantline.subgroups s on s.member_group = member_of.name
    where grantline.lower_of(s.scope, member_of.scope) is not null
  ), given(scope, role) as (
    select a.scope, a.role from grantline.user_assignments a where a.user_id = $1 collate "C"
    union
    select grantline.lower_of(a.scope, member_of.scope), a.role from member_of
    join grantline.group_assignments a on a.group_name = member_of.name
    where grantline.lower_of(a.scope, member_of.scope) is not null
    union
    select u.scope, d.role from grantline.users u
    join grantline.default_roles d on d.scope = any(grantline.path_to(u.scope)) where u.user_id = $1 collate "C"
  ), holds(scope, role) as (
    select given.scope::text collate "C", given.role::text collate "C" from given
    union
    select grantline.lower_of(r.scope, holds.scope), unnest(r.includes) from holds
    join grantline.roles r on r.name = holds.role and r.includes is not null
    -- For "is not null" the planner expects far more rows, and making room for them costs ten times the query.
    where grantline.lower_of(r.scope, holds.scope) in (r.scope, holds.scope)
  ), candidates(scope) as (
    select scope from holds
    union
    select widened.scope from holds, lateral (
      select distinct rp.scope from grantline.role_permissions rp where rp.role = holds.role
      union
      select p.scope from grantline.permissions p where p.name = $2 collate "C"
      union
      select p.scope from grantline.permissions p where p.wildcard
    ) widened
    where holds.scope = '/' or starts_with(widened.scope, holds.scope || '/')
  ), allowed(scope) as (
    -- `can` accepts a leading slash, but a row that is written with one is in no scope.
    select scope::text collate "C" from (select scope from candidates where scope not like '/_%' offset 0) asked
    where grantline.can($1, $2, scope)
    union
    select case s.scope when '/' then s.name else s.scope || '/' || s.name end
    from allowed join grantline.scopes s on s.scope = allowed.scope
  )
  select scope from allowed;
$_$;

CREATE FUNCTION grantline.unassign(user_id text, role text, scope text DEFAULT '/'::text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
<<given>>
declare
  user_id text collate "C" := $1;
  role text collate "C" := $2;
  path text[] collate "C" := grantline.begin_write(user_id, scope collate "C");
begin
  delete from grantline.user_assignments a
  where a.user_id = given.user_id and a.role = given.role and a.scope = path[cardinality(path)];
  perform grantline.remove_unneeded_user(given.user_id, path);
end
$_$;

SET default_tablespace = '';

SET default_table_access_method = heap;

CREATE TABLE grantline.applications (
    scope grantline.name NOT NULL,
    name grantline.name NOT NULL,
    title text
);

ALTER TABLE ONLY grantline.applications REPLICA IDENTITY FULL;

CREATE TABLE grantline.applied_pages (
    hash text NOT NULL,
    body text NOT NULL
);

CREATE TABLE grantline.audit (
    seq bigint NOT NULL,
    at timestamp(3) with time zone NOT NULL,
    entry json NOT NULL,
    hash text NOT NULL
);

CREATE TABLE grantline.default_roles (
    scope grantline.name NOT NULL,
    role grantline.name NOT NULL
);

ALTER TABLE ONLY grantline.default_roles REPLICA IDENTITY FULL;

CREATE TABLE grantline.elevations (
    scope grantline.name NOT NULL,
    role grantline.name NOT NULL,
    user_id grantline.name NOT NULL,
    expires grantline.instant NOT NULL,
    reason text
);

ALTER TABLE ONLY grantline.elevations REPLICA IDENTITY FULL;

CREATE TABLE grantline.group_assignments (
    scope grantline.name NOT NULL,
    role grantline.name NOT NULL,
    group_name grantline.name NOT NULL,
    expires grantline.instant,
    on_demand boolean,
    reason text
);

ALTER TABLE ONLY grantline.group_assignments REPLICA IDENTITY FULL;

CREATE TABLE grantline.groups (
    scope grantline.name NOT NULL,
    name grantline.name NOT NULL,
    description text,
    maintainers text[],
    external boolean
);

ALTER TABLE ONLY grantline.groups REPLICA IDENTITY FULL;

CREATE TABLE grantline.head (
    is_only boolean DEFAULT true NOT NULL,
    audit_seq bigint NOT NULL,
    audit_hash text NOT NULL,
    revision bigint DEFAULT 0 NOT NULL,
    git_commit text,
    git_branch text,
    refused_commits text[] DEFAULT '{}'::text[] NOT NULL,
    CONSTRAINT head_is_only_check CHECK (is_only)
);

CREATE TABLE grantline.last_writes (
    row_key bytea NOT NULL,
    database_role text NOT NULL,
    application text,
    actor text,
    at timestamp(3) with time zone NOT NULL
);

CREATE TABLE grantline.memberships (
    scope grantline.name NOT NULL,
    group_name grantline.name NOT NULL,
    user_id grantline.name NOT NULL,
    expires grantline.instant,
    reason text
);

ALTER TABLE ONLY grantline.memberships REPLICA IDENTITY FULL;

CREATE TABLE grantline.migrations (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);

CREATE TABLE grantline.notices (
    topic text NOT NULL,
    state text NOT NULL
);

CREATE TABLE grantline.permissions (
    scope grantline.name NOT NULL,
    name grantline.name NOT NULL,
    description text,
    platform_only boolean,
    wildcard boolean
);

ALTER TABLE ONLY grantline.permissions REPLICA IDENTITY FULL;

CREATE TABLE grantline.role_permissions (
    scope grantline.name NOT NULL,
    role grantline.name NOT NULL,
    permission grantline.name NOT NULL
);

ALTER TABLE ONLY grantline.role_permissions REPLICA IDENTITY FULL;

CREATE TABLE grantline.roles (
    scope grantline.name NOT NULL,
    name grantline.name NOT NULL,
    title text,
    description text,
    includes text[] COLLATE pg_catalog."C",
    system boolean,
    assignable_by text[],
    approvals integer,
    max_duration text
);

ALTER TABLE ONLY grantline.roles REPLICA IDENTITY FULL;

CREATE TABLE grantline.scopes (
    scope grantline.name NOT NULL,
    name grantline.name NOT NULL,
    implicit boolean
);

ALTER TABLE ONLY grantline.scopes REPLICA IDENTITY FULL;

CREATE TABLE grantline.subgroups (
    scope grantline.name NOT NULL,
    group_name grantline.name NOT NULL,
    member_group grantline.name NOT NULL
);

ALTER TABLE ONLY grantline.subgroups REPLICA IDENTITY FULL;

CREATE TABLE grantline.suspensions (
    scope grantline.name DEFAULT '/'::text NOT NULL,
    user_id grantline.name NOT NULL,
    reason text,
    CONSTRAINT suspensions_scope_check CHECK (((scope)::text = '/'::text))
);

ALTER TABLE ONLY grantline.suspensions REPLICA IDENTITY FULL;

CREATE TABLE grantline.tokens (
    id text NOT NULL,
    hash text NOT NULL,
    user_id grantline.name NOT NULL,
    name text,
    scopes text[] NOT NULL COLLATE pg_catalog."C",
    cursor_key text NOT NULL,
    created grantline.instant NOT NULL,
    expires grantline.instant NOT NULL,
    ended text,
    CONSTRAINT tokens_ended_check CHECK ((ended = ANY (ARRAY['revoked'::text, 'suspended'::text, 'removed'::text])))
);

CREATE TABLE grantline.user_assignments (
    scope grantline.name NOT NULL,
    role grantline.name NOT NULL,
    user_id grantline.name NOT NULL,
    expires grantline.instant,
    on_demand boolean,
    reason text
);

ALTER TABLE ONLY grantline.user_assignments REPLICA IDENTITY FULL;

CREATE TABLE grantline.users (
    scope grantline.name NOT NULL,
    user_id grantline.name NOT NULL,
    name text,
    email text,
    github text,
    github_id text,
    attributes jsonb,
    protected boolean,
    implicit boolean
);

ALTER TABLE ONLY grantline.users REPLICA IDENTITY FULL;

INSERT INTO grantline.applications VALUES
	('/', 'erp', 'ERP');

INSERT INTO grantline.applied_pages VALUES
	('7a327ebae9d7461250802f75b3d000bf92456e97a2df97bc64902338e392b281', '["scopes","/",[["",["acme"]]]]'),
	('3ae989ec37b9749142f096ad928699ea98399fc10d6c257be0bcafdf2b102f5e', '["applications","/",[["",[["erp",{"title":"ERP"}]]]]]'),
	('615a4c29cb031456915e851c423676292c1b9fdf05e7614734bf68801315e1c3', '["permissions","/",[["",["account:read",["all",{"wildcard":true}],"erp/post",["tenants:create",{"platformOnly":true}],["users:read",{"description":"See users"}],"users:write"]]]]'),
	('9949e32b78825d581135eccac210b10018ecbf77d52d45c7555e68b62a670121', '["roles","/",[["",[["admin",{"approvals":1,"maxDuration":"36500d","permissions":["all"]}],["member",{"permissions":["account:read"]}],["root",{"assignableBy":["root"],"permissions":["*"],"system":true}]]]]]'),
	('8cfe134697136f56d04e16064038163d5a991e22f5521121501d583833b4efba', '["users","/",[["",[["rhea",{"github":"rhea-gh","githubId":"1","protected":true}]]]]]'),
	('67a0dffc149e9494ccf7a2e64495bd09906af50de5a8a4b0757b4ac234087d68', '["userAssignments","/",[["root",["rhea"]]]]'),
	('074445ae9d35cb7403b7d18d9041a3eb24384eb7d37e08a2d45ad3d95531ff60', '["defaultRoles","/",[["",["member"]]]]'),
	('59e1eb8af2e0115b2a13067e3640ede5b250e5d49129f8ea5ce56a452ecf0767', '["governance","/",[["",[["users",{"permission":"users:write"}]]]]]'),
	('79f74ad768d1aadf5a9dbe6835f0d0c6b5584ddd3617fa90a6e3bf97bb840967', '["extensions","acme",[["",[["member",{"permissions":["erp/post"]}]]]]]'),
	('2b7b4d50b6e5916539741a26fd75f8c79f0b901b96139d1c3d01618afd6c180e', '["users","acme",[["",[["bob",{"name":"Bób"}],"carol",["lena",{"attributes":{"mfa":"true"}}],"sam"]]]]'),
	('81798e64fe9092ba3912701421f78fae58682637ddaf08bea03451ccde7c2376', '["groups","acme",[["",[["helpdesk",{"maintainers":["lena"]}],["night",{"external":true}]]]]]'),
	('163545ffef646bfa0563963649f9c3dbed144b4cf3a36827f6674674c74c6204', '["members","acme",[["helpdesk",["bob",["carol",{"expires":"2099-01-02T00:00:00.000Z","reason":"Cover"}]]]]]'),
	('675321b6ab7010f978dee63bfd83e883c6b8ff21094523e9c973d7283ee97b32', '["subgroups","acme",[["helpdesk",["night"]]]]'),
	('7f768408a300e5cc4c0537c49b667532c71ef2624d9b73fd1e031360b9a0d76e', '["userAssignments","acme",[["admin",[["sam",{"onDemand":true}]]],["lead",["lena"]]]]'),
	('39f38345909d336ac3f8b69f3ceb58284f25792f81d5c24440bf3db2d5f272f8', '["rules","acme",[["",[["few",{"maxRoles":2}]]]]]'),
	('0ce4385a21a27a86f12ea3ab2ad01ccf697698756863f9228400aaf9ed9aa97e', '["settings","acme",[["",[["unmanagedScopes",{"value":"keep"}]]]]]'),
	('b7bdcb5abad88c5a50fcc476ec2b6d3ae9c891daa6cba01f5d40b83502151a06', '["roles","acme",[["",[["lead",{"includes":["member"],"permissions":["users:*"]}],["tier-one",{"permissions":["users:read"]}]]]]]'),
	('74a77af065563c7aa25b6a056eb13eb8a4d9bb6e00d1d78e8d14c2abc6e94051', '["groupAssignments","acme",[["tier-one",["helpdesk"]]]]'),
	('e3def3a7e90e5d382affdace41ebcee901a38f924f9bdd31248924ee4f96ddbb', '["suspensions","/",[["",[["carol",{"reason":"Laptop stolen"}]]]]]'),
	('bbf8abc3bb68d25efee844d26e4a4347803c92b6e3efc8bb6c775f080530887a', '["elevations","acme",[["admin",[["sam",{"expires":"2109-02-09T10:23:49.434Z","reason":"Incident"}]]]]]');

INSERT INTO grantline.audit VALUES
	(1, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"scope","scope":"acme","cause":"policy","authorizedBy":[],"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'aac66dbf630caec30e55f40d97dc1cd697bdca967ad0bd3daac4191939ec7a2f'),
	(2, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"application","scope":"/","cause":"policy","authorizedBy":[],"name":"erp","after":{"title":"ERP"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '16a5e9d50a0ae8af69cd2b28ba449864374dce5aa9aa336f21f210a4e94469ce'),
	(3, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"account:read","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '73cd58e2c249ce4fa4f71728d0afff558cc976f169c6618c704a84631bb3667d'),
	(4, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"all","after":{"wildcard":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'cd06f39b5c0ff73e736d6a913c71ec2d75e619d08b3815b8fefea3453ea81cc7'),
	(5, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"erp/post","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '3e6174b11c656eefd0457d51e29a2a690cd786d7c9fde518c2d212799ff75dd3'),
	(6, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"tenants:create","after":{"platformOnly":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '8c84540af90c3a29a21bacd37ebd7c7d8740588207a98d449dcf1c1fa4ae7426'),
	(7, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"users:read","after":{"description":"See users"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '63d50f4c1be69dd58c478793349581ebfb70e239cf795440db1d0750293a1f24'),
	(8, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"users:write","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '95e2c85319d3b77a6e98f73c17104d14c8f0378100df40f458416d84021ed967'),
	(9, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"admin","after":{"permissions":["all"],"approvals":1,"maxDuration":"36500d"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '780190932d5c5717c4b70cd0808aec78a7b8136be34e1c2b44ac5f6c03f3e824'),
	(10, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"member","after":{"permissions":["account:read"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '663d3f0f329b320845f75a2c54e08fc9b0bd13f391a96698876fdee251eb4c49'),
	(11, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"root","after":{"permissions":["*"],"system":true,"assignableBy":["root"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'a12b6abdd2bf8f7b06d299d095f108628b7212ddbbc5443879d6daf23bc1c3fb'),
	(12, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"user","scope":"/","cause":"policy","authorizedBy":[],"user":"rhea","after":{"github":"rhea-gh","githubId":"1","protected":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '5dcc05aa8cb31daca1b9f7fc2cf8f04d552d7174f687f710481631bbb73e8c65'),
	(13, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"assignment","scope":"/","cause":"policy","authorizedBy":[],"role":"root","user":"rhea","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '1552d5922148e426932738b046556b43d6819b1efc4f98231e3ca199cf1e5d29'),
	(14, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"defaultRole","scope":"/","cause":"policy","authorizedBy":[],"role":"member","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'dee47cdc582e3cd87b41de0c2573a563c56942c48fb2f75db89011c703516e1a'),
	(15, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"governance","scope":"/","cause":"policy","authorizedBy":[],"name":"users","after":{"permission":"users:write"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '209835ccc85ac20eaf3d796159a93d73fd6fb558863156fd2fc829f961e53323'),
	(16, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"role","scope":"acme","cause":"policy","authorizedBy":[],"role":"lead","after":{"permissions":["users:*"],"includes":["member"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '2516bb7e56d1c77d5fa670fc8acb34e044298bd2b42ccb12eaa24046ee07641a'),
	(17, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"role","scope":"acme","cause":"policy","authorizedBy":[],"role":"support","after":{"permissions":["users:read"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '2b65758db6a76aa73c5fc33b737cd6004925dda66857472e3d5649676cec8bdb'),
	(18, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"extension","scope":"acme","cause":"policy","authorizedBy":[],"role":"member","after":{"permissions":["erp/post"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '8d8d0aca0d2784458c266f05bfe0543b873975ee933467eafde0a901860bc3de'),
	(19, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"bob","after":{"name":"Bób"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '48227a84efbb72d461d51243201489bd14bc1a601fa79514510fde5ba99ca61a'),
	(20, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"carol","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'a7ef736f1b0a92ffaa046b5acb0bdf3a39b88bca59f2435eef88e8ffce0a0f17'),
	(21, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"lena","after":{"attributes":{"mfa":"true"}},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '3d4f982487cdd6ce0aeebac86a8841ece080f512014a09cd5ec03f18d1b375e2'),
	(22, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"sam","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'dc760754b16fa1e3986a3aa787ab9ca60311fa068830550c5de842fe1af22154'),
	(23, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"group","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","after":{"maintainers":["lena"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '638d169099ff528c4b27b8c0f98b21ae8b473130512bade7a84698b3647487c1'),
	(24, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"group","scope":"acme","cause":"policy","authorizedBy":[],"group":"night","after":{"external":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '3c7265c14e67fe8ec70cc37ebea745bd668ddf6daab54631a6ffda36c0b3889d'),
	(25, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"membership","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","user":"bob","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'e1ee94bb5a59dbbb013b1389524886982d276df6fe84f6c7c9db5a07e169b615'),
	(26, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"membership","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","user":"carol","after":{"expires":"2099-01-02T00:00:00.000Z","reason":"Cover"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'ecb239f1382da4c4ae33a5a8d1298a5ccbfd4bb5a3edd3053a767782f7b1759c'),
	(27, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"membership","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","memberGroup":"night","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '7ccd126bfe6b457a2e465d2d56a6e98dad5a02ad5c555eb12ab9022c406320f8'),
	(28, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"admin","user":"sam","after":{"onDemand":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '591598b2ff600d6e9423c5b42f1241cca1a24e06fab06195ac880c7957603a2b'),
	(29, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"lead","user":"lena","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '121b0e6996daf0322ae2bb64d98a6af624408b9c259ea9aae5ee231c2a92696d'),
	(30, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"support","group":"helpdesk","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '3cdc7f1c17194f28c0bc2f872a62e31f3b45e8ec547e0e61be55606462f6779d'),
	(31, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"rule","scope":"acme","cause":"policy","authorizedBy":[],"name":"few","after":{"maxRoles":2},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '1e06a8ce6b0101cd94e870b02ff595230afd7660aa11626b23c9fff48812beb4'),
	(32, '2026-12-21 10:23:47.846+00', '{"event":"change","op":"add","kind":"setting","scope":"acme","cause":"policy","authorizedBy":[],"name":"unmanagedScopes","after":{"value":"keep"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres","appliedDigest":"8842111fa05ae33dcfaf6a4f94de32bb54782c2c10d00bf8549065ef4171edf0"}', '7b826c6e32f3e22ddce27f7ecf08678adefb3b64d116662cb68a294820a60b65'),
	(33, '2026-12-21 10:23:48.231+00', '{"event":"refusal","verdict":"blocked","errors":[{"code":"unauthorized","message":"bob cannot rename the role support to tier-one in acme: that needs *, which bob does not hold there.\nAsk one of these to approve: rhea."}],"changes":[{"op":"rename","kind":"role","scope":"acme","cause":"policy","authorizedBy":[],"role":"tier-one","from":"support","blocked":true,"couldAuthorize":["rhea"]}],"author":"bob","databaseRole":"postgres","appliedDigest":"8842111fa05ae33dcfaf6a4f94de32bb54782c2c10d00bf8549065ef4171edf0"}', 'b26d18ec2ab18d8bf836996d1a7cdd3ab0f5eb47cdc0868a1cb92200c0d8842d'),
	(34, '2026-12-21 10:23:48.69+00', '{"event":"change","op":"rename","kind":"role","scope":"acme","cause":"policy","authorizedBy":["rhea"],"role":"tier-one","from":"support","revision":2,"author":"rhea","databaseRole":"postgres","appliedDigest":"9746a68df5a1491b8927b849f913ec00e070cb364b314f666abb3997477036e9"}', '8f9ce7b098577cc0ba050b4af12cb4778d40b2d33d592ee6de2aa2052faf61c5'),
	(35, '2026-12-21 10:23:49.098+00', '{"event":"change","op":"add","kind":"suspension","scope":"/","cause":"command","authorizedBy":["rhea"],"user":"carol","after":{"reason":"Laptop stolen"},"revision":3,"author":"rhea","reason":"Laptop stolen","databaseRole":"postgres","appliedDigest":"e4d8581bcb02cae0296b89dc122610cb9a3d76a44906816ab1d8a09d908aeb78"}', '2993c546980e841587d3d8ac2d42355537a230b1fbd2a59ae73d9076916525b4'),
	(36, '2026-12-21 10:23:49.444+00', '{"event":"change","op":"add","kind":"elevation","scope":"acme","cause":"command","authorizedBy":["sam"],"role":"admin","user":"sam","after":{"expires":"2109-02-09T10:23:49.434Z","reason":"Incident"},"revision":4,"author":"sam","reason":"Incident","databaseRole":"postgres","appliedDigest":"288620a3be0f41e1fe90841ae3c200d23cdad6bea2960eff639714121a14a9ad"}', '19f7d5e17257909bb9dfd6931608732839881385816054d8721255ab5075c9ac'),
	(37, '2026-12-21 10:23:49.773+00', '{"event":"token","op":"create","token":"f987634804e6","user":"bob","scopes":["acme"],"expires":"2027-01-20T10:23:49.768Z","author":"bob","databaseRole":"postgres","appliedDigest":"288620a3be0f41e1fe90841ae3c200d23cdad6bea2960eff639714121a14a9ad"}', '6132e36cef3379c0ecfc9764a010dcc3b1765df4d8552f8016ef3913d63af291');

INSERT INTO grantline.default_roles VALUES
	('/', 'member');

INSERT INTO grantline.elevations VALUES
	('acme', 'admin', 'sam', '2109-02-09 10:23:49.434+00', 'Incident');

INSERT INTO grantline.group_assignments VALUES
	('acme', 'tier-one', 'helpdesk', NULL, NULL, NULL);

INSERT INTO grantline.groups VALUES
	('acme', 'helpdesk', NULL, '{lena}', NULL),
	('acme', 'night', NULL, NULL, true);

INSERT INTO grantline.head VALUES
	(true, 37, '6132e36cef3379c0ecfc9764a010dcc3b1765df4d8552f8016ef3913d63af291', 4, NULL, NULL, '{}');

INSERT INTO grantline.last_writes VALUES
	('\x98413a0d4eaa36a81b2430e17291d5a3660f81a39f396fdc0d5c8c3229ac8cdd', 'postgres', 'grantline', 'alice', '2026-12-21 10:23:50.024+00'),
	('\xc6adac4766a3fcc02b03035335817aa9922ed4e0d768ced7178ebe81232be3c9', 'postgres', 'grantline', 'alice', '2026-12-21 10:23:50.024+00'),
	('\x3cd90c99bcf678035bdd0723bd754515dcb065a353334d314dbe6bfaf028d74f', 'postgres', 'grantline', 'alice', '2026-12-21 10:23:50.024+00');

INSERT INTO grantline.memberships VALUES
	('acme', 'helpdesk', 'bob', NULL, NULL),
	('acme', 'helpdesk', 'carol', '2099-01-02 00:00:00+00', 'Cover'),
	('acme', 'night', 'owl', NULL, NULL);

INSERT INTO grantline.migrations VALUES
	(1, '2026-12-21 10:23:47.694728+00'),
	(2, '2026-12-21 10:23:47.694728+00'),
	(3, '2026-12-21 10:23:47.694728+00'),
	(4, '2026-12-21 10:23:47.694728+00'),
	(5, '2026-12-21 10:23:47.694728+00');

INSERT INTO grantline.permissions VALUES
	('/', 'account:read', NULL, NULL, NULL),
	('/', 'all', NULL, NULL, true),
	('/', 'erp/post', NULL, NULL, NULL),
	('/', 'tenants:create', NULL, true, NULL),
	('/', 'users:read', 'See users', NULL, NULL),
	('/', 'users:write', NULL, NULL, NULL);

INSERT INTO grantline.role_permissions VALUES
	('/', 'admin', 'all'),
	('/', 'member', 'account:read'),
	('/', 'root', '*'),
	('acme', 'lead', 'users:*'),
	('acme', 'member', 'erp/post'),
	('acme', 'tier-one', 'users:read');

INSERT INTO grantline.roles VALUES
	('/', 'admin', NULL, NULL, NULL, NULL, NULL, 1, '36500d'),
	('/', 'member', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('/', 'root', NULL, NULL, NULL, true, '{root}', NULL, NULL),
	('acme', 'lead', NULL, NULL, '{member}', NULL, NULL, NULL, NULL),
	('acme', 'tier-one', NULL, NULL, NULL, NULL, NULL, NULL, NULL);

INSERT INTO grantline.scopes VALUES
	('/', 'acme', NULL);

INSERT INTO grantline.subgroups VALUES
	('acme', 'helpdesk', 'night');

INSERT INTO grantline.suspensions VALUES
	('/', 'carol', 'Laptop stolen');

INSERT INTO grantline.tokens VALUES
	('f987634804e6', '88f6c1cac8a49d0c5e3bd96de71679e04fd65ebb1561a03b203bb45fa9218f59', 'bob', NULL, '{acme}', 'c3c037fe2c305d9061db6e6aaa2c0b07', '2026-12-21 10:23:49.768+00', '2027-01-20 10:23:49.768+00', NULL);

INSERT INTO grantline.user_assignments VALUES
	('/', 'root', 'rhea', NULL, NULL, NULL),
	('acme', 'admin', 'sam', NULL, true, NULL),
	('acme', 'lead', 'lena', NULL, NULL, NULL),
	('acme', 'lead', 'bob', NULL, NULL, NULL);

INSERT INTO grantline.users VALUES
	('/', 'rhea', NULL, NULL, 'rhea-gh', '1', NULL, true, NULL),
	('acme', 'bob', 'Bób', NULL, NULL, NULL, NULL, NULL, NULL),
	('acme', 'carol', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('acme', 'lena', NULL, NULL, NULL, NULL, '{"mfa": "true"}', NULL, NULL),
	('acme', 'sam', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('acme', 'owl', NULL, NULL, NULL, NULL, NULL, NULL, true);

ALTER TABLE ONLY grantline.applied_pages
    ADD CONSTRAINT applied_pages_pkey PRIMARY KEY (hash);

ALTER TABLE ONLY grantline.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (seq);

ALTER TABLE ONLY grantline.head
    ADD CONSTRAINT head_pkey PRIMARY KEY (is_only);

ALTER TABLE ONLY grantline.last_writes
    ADD CONSTRAINT last_writes_pkey PRIMARY KEY (row_key);

ALTER TABLE ONLY grantline.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);

ALTER TABLE ONLY grantline.notices
    ADD CONSTRAINT notices_pkey PRIMARY KEY (topic);

ALTER TABLE ONLY grantline.tokens
    ADD CONSTRAINT tokens_hash_key UNIQUE (hash);

ALTER TABLE ONLY grantline.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (id);

CREATE UNIQUE INDEX applications_key ON grantline.applications USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE UNIQUE INDEX default_roles_key ON grantline.default_roles USING btree (hashtextextended((scope)::text, (0)::bigint), role);

CREATE UNIQUE INDEX elevations_key ON grantline.elevations USING btree (user_id, hashtextextended((scope)::text, (0)::bigint), role);

CREATE UNIQUE INDEX group_assignments_key ON grantline.group_assignments USING btree (group_name, hashtextextended((scope)::text, (0)::bigint), role);

CREATE INDEX group_assignments_lookup ON grantline.group_assignments USING btree (((hashtextextended((scope)::text, (0)::bigint) # (hashtext((group_name)::text))::bigint)));

CREATE UNIQUE INDEX groups_key ON grantline.groups USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE INDEX includes_lookup ON grantline.roles USING btree (((hashtextextended((scope)::text, (0)::bigint) # (hashtext((name)::text))::bigint))) WHERE (includes IS NOT NULL);

CREATE UNIQUE INDEX memberships_key ON grantline.memberships USING btree (user_id, hashtextextended((scope)::text, (0)::bigint), group_name);

CREATE INDEX named_permissions_lookup ON grantline.role_permissions USING btree (((hashtextextended((scope)::text, (0)::bigint) # (hashtext((role)::text))::bigint)), permission) WHERE (strpos((permission)::text, '*'::text) = 0);

CREATE INDEX patterns_lookup ON grantline.role_permissions USING btree (((hashtextextended((scope)::text, (0)::bigint) # (hashtext((role)::text))::bigint))) WHERE (strpos((permission)::text, '*'::text) > 0);

CREATE UNIQUE INDEX permissions_key ON grantline.permissions USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE UNIQUE INDEX role_permissions_key ON grantline.role_permissions USING btree (role, hashtextextended((scope)::text, (0)::bigint), permission);

CREATE UNIQUE INDEX roles_key ON grantline.roles USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE INDEX scopes_by_parent ON grantline.scopes USING hash (scope);

CREATE UNIQUE INDEX scopes_key ON grantline.scopes USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE UNIQUE INDEX subgroups_key ON grantline.subgroups USING btree (member_group, hashtextextended((scope)::text, (0)::bigint), group_name);

CREATE INDEX subgroups_lookup ON grantline.subgroups USING btree (((hashtextextended((scope)::text, (0)::bigint) # (hashtext((member_group)::text))::bigint)));

CREATE UNIQUE INDEX suspensions_key ON grantline.suspensions USING btree (user_id);

CREATE UNIQUE INDEX user_assignments_key ON grantline.user_assignments USING btree (user_id, hashtextextended((scope)::text, (0)::bigint), role);

CREATE UNIQUE INDEX users_key ON grantline.users USING btree (user_id, hashtextextended((scope)::text, (0)::bigint));

CREATE INDEX wildcards_lookup ON grantline.permissions USING btree (hashtextextended((scope)::text, (0)::bigint)) WHERE wildcard;

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON grantline.audit FOR EACH STATEMENT EXECUTE FUNCTION grantline.refuse_rewrite();

ALTER TABLE grantline.audit ENABLE ALWAYS TRIGGER append_only;

CREATE TRIGGER end_tokens AFTER INSERT OR UPDATE ON grantline.suspensions FOR EACH STATEMENT WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.end_tokens_after_write();

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER end_tokens;

CREATE TRIGGER end_tokens AFTER DELETE OR UPDATE OR TRUNCATE ON grantline.users FOR EACH STATEMENT WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.end_tokens_after_write();

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER end_tokens;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.applications FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.applications ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.default_roles FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.default_roles ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.elevations FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.elevations ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.group_assignments FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.group_assignments ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.groups FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.groups ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.memberships FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.memberships ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.permissions FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.permissions ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.role_permissions FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.role_permissions ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.roles FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.roles ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.scopes FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.scopes ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.subgroups FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.subgroups ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.suspensions FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.user_assignments FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.user_assignments ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_truncate AFTER TRUNCATE ON grantline.users FOR EACH STATEMENT EXECUTE FUNCTION grantline.note_write();

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER note_truncate;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.applications FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('', 'name');

ALTER TABLE grantline.applications ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.default_roles FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('', 'role');

ALTER TABLE grantline.default_roles ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.elevations FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('role', 'user_id');

ALTER TABLE grantline.elevations ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.group_assignments FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('role', 'group_name');

ALTER TABLE grantline.group_assignments ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.groups FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('', 'name');

ALTER TABLE grantline.groups ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.memberships FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('group_name', 'user_id');

ALTER TABLE grantline.memberships ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.permissions FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('', 'name');

ALTER TABLE grantline.permissions ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.role_permissions FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('', 'role');

ALTER TABLE grantline.role_permissions ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.roles FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('', 'name');

ALTER TABLE grantline.roles ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.scopes FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('', 'name');

ALTER TABLE grantline.scopes ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.subgroups FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('group_name', 'member_group');

ALTER TABLE grantline.subgroups ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.suspensions FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('', 'user_id');

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.user_assignments FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('role', 'user_id');

ALTER TABLE grantline.user_assignments ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.users FOR EACH ROW WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.note_write('', 'user_id');

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER note_write;

REVOKE ALL ON FUNCTION grantline.add_member(user_id text, group_name text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.add_user_and_scopes(id text, path text[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.assign(user_id text, role text, scope text, expires timestamp with time zone) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.begin_write(user_id text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.can(user_id text, permission text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.end_orphaned_tokens() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.end_tokens_after_write() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.lookup_keys(scope_hashes bigint[], names text[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.lower_of(a text, b text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.note_write() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.path_to(scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.refuse_rewrite() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.remove_member(user_id text, group_name text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.remove_unneeded_user(id text, path text[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.require_name(what text, name text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.scopes_where(user_id text, permission text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.unassign(user_id text, role text, scope text) FROM PUBLIC;
