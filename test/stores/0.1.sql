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
    AS $$
#variable_conflict use_column
declare
  path text[] := grantline.begin_write(add_member.user_id, add_member.scope);
begin
  if not exists (select from grantline.groups g where g.name = add_member.group_name and g.scope = path[cardinality(path)]) then
    raise exception 'there is no group % in the scope %', to_json(add_member.group_name), to_json(add_member.scope) using
      errcode = 'foreign_key_violation', hint = 'Groups are defined in the policy. Pass the scope that defines this one.';
  end if;
  perform grantline.add_user_and_scopes(add_member.user_id, path);
  insert into grantline.memberships as m (scope, group_name, user_id)
  values (path[cardinality(path)], add_member.group_name, add_member.user_id)
  on conflict (user_id, hashtextextended(scope, 0), group_name) do update set expires = null
  where m.scope = excluded.scope and m.expires is not null;
end
$$;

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
    AS $$
#variable_conflict use_column
declare
  path text[] := grantline.begin_write(assign.user_id, assign.scope);
begin
  if not exists (select from grantline.roles r where r.name = assign.role and r.scope = any(path)) then
    raise exception 'there is no role % in the scope %', to_json(assign.role), to_json(assign.scope) using
      errcode = 'foreign_key_violation', hint = 'Roles are defined in the policy, at this scope or one above.';
  end if;
  perform grantline.add_user_and_scopes(assign.user_id, path);
  insert into grantline.user_assignments as a (scope, role, user_id, expires)
  values (path[cardinality(path)], assign.role, assign.user_id, nullif(assign.expires, 'infinity'))
  on conflict (user_id, hashtextextended(scope, 0), role) do update set expires = excluded.expires, on_demand = null
  where a.scope = excluded.scope and (a.expires is distinct from excluded.expires or a.on_demand);
end
$$;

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
    AS $$
declare
  path text[] := grantline.path_to(can.scope);
  keys bigint[];
  step text;
  is_platform_only boolean;
  is_wildcard boolean;
  groups text[];
  roles text[];
  newest text[];
  outer_roles text[];
  included text[];
begin
  if path is null then return false; end if;
  foreach step in array path loop keys := keys || hashtextextended(step, 0); end loop;

  select p.platform_only, p.wildcard into is_platform_only, is_wildcard from grantline.permissions p
  where p.name = can.permission and hashtextextended(p.scope, 0) = any(keys) and p.scope = any(path);
  if not found then return false; end if;
  if is_platform_only then
    path := path[1:1];
    keys := keys[1:1];
  end if;

  -- The user's groups, and those that contain them.
  newest := array(
    select m.group_name from grantline.memberships m
    where m.user_id = can.user_id and m.scope = any(path) and (m.expires is null or m.expires > statement_timestamp())
  );
  while newest <> '{}' loop
    groups := groups || newest;
    newest := array(
      select s.group_name from grantline.subgroups s
      where s.member_group = any(newest) and hashtextextended(s.scope, 0) = any(keys) and s.scope = any(path)
        and s.group_name <> all(groups)
    );
  end loop;

  -- The roles given. A null stands for one on demand, so that only those users pay for looking up elevations.
  newest := array(
    select case when a.on_demand then null else a.role end from grantline.user_assignments a
    where a.user_id = can.user_id and a.scope = any(path) and (a.expires is null or a.expires > statement_timestamp())
    union all
    select d.role from grantline.default_roles d
    where hashtextextended(d.scope, 0) = any(keys) and d.scope = any(path) and exists (
      select from grantline.users u
      where u.user_id = can.user_id and u.scope = any(path) and (d.scope = '/' or starts_with(u.scope, d.scope))
      offset 0
    )
  );
  if groups is not null then
    newest := newest || array(
      select case when a.on_demand then null else a.role::text end from grantline.group_assignments a
      where a.group_name = any(groups) and hashtextextended(a.scope, 0) = any(keys) and a.scope = any(path)
        and (a.expires is null or a.expires > statement_timestamp())
    );
  end if;
  if array_position(newest, null) is not null then
    newest := array_remove(newest, null) || array(
      select e.role::text from grantline.elevations e
      where e.user_id = can.user_id and e.scope = any(path) and e.expires > statement_timestamp() and exists (
        select from grantline.user_assignments a
        where a.user_id = can.user_id and a.scope = e.scope and a.role = e.role
          and (a.expires is null or a.expires > statement_timestamp())
        union all
        select from grantline.group_assignments a
        where a.group_name = any(groups) and a.scope = e.scope and a.role = e.role
          and (a.expires is null or a.expires > statement_timestamp())
      )
    );
  end if;

  -- And those that they include.
  while newest <> '{}' loop
    roles := roles || newest;
    outer_roles := newest;
    newest := '{}';
    for included in
      select r.includes from grantline.roles r
      where r.name = any(outer_roles) and hashtextextended(r.scope, 0) = any(keys) and r.scope = any(path)
        and r.includes is not null
    loop
      foreach step in array included loop
        if step <> all(roles) and step <> all(newest) then newest := newest || step; end if;
      end loop;
    end loop;
  end loop;
  if roles is null then return false; end if;

  -- One name at a time: given a list of them, the planner reads all of a role's permissions and filters.
  perform from unnest(can.permission || array(
    select w.name::text from grantline.permissions w
    where w.wildcard and hashtextextended(w.scope, 0) = any(keys) and w.scope = any(path)
  )) wanted(name), lateral (
    select from grantline.role_permissions rp
    where rp.permission = wanted.name collate "C" and rp.role = any(roles) and rp.scope = any(path)
      and hashtextextended(rp.scope, 0) = any(keys)
    offset 0
  ) given
  union all
  select from grantline.role_permissions rp
  where rp.role = any(roles) and hashtextextended(rp.scope, 0) = any(keys) and rp.scope = any(path)
    and strpos(rp.permission, '*') > 0
    and (rp.permission = '*' or is_wildcard is not true
      and length(can.permission) >= length(rp.permission) - 1
      and starts_with(can.permission, split_part(rp.permission, '*', 1))
      and starts_with(reverse(can.permission), reverse(substr(rp.permission, strpos(rp.permission, '*') + 1))));
  if not found then return false; end if;
  return not exists (select from grantline.suspensions s where s.user_id = can.user_id);
end
$$;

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
    AS $$
declare
  path text[] := grantline.begin_write(remove_member.user_id, remove_member.scope);
begin
  delete from grantline.memberships m
  where m.user_id = remove_member.user_id and m.group_name = remove_member.group_name and m.scope = path[cardinality(path)];
  perform grantline.remove_unneeded_user(remove_member.user_id, path);
end
$$;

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
  -- By name alone, whatever the scope or expiry: too many is harmless here.
  with recursive member_of(name) as (
    select m.group_name from grantline.memberships m where m.user_id = $1
    union
    select s.group_name from member_of join grantline.subgroups s on s.member_group = member_of.name
  ), given(scope, role) as (
    select a.scope, a.role from grantline.user_assignments a where a.user_id = $1
    union
    select a.scope, a.role from member_of join grantline.group_assignments a on a.group_name = member_of.name
    union
    select u.scope, d.role from grantline.users u
    join grantline.default_roles d on d.scope = any(grantline.path_to(u.scope)) where u.user_id = $1
  ), holds(scope, role) as (
    select given.scope::text collate "C", given.role::text collate "C" from given
    union
    select holds.scope, unnest(r.includes) from holds
    join grantline.roles r on r.name = holds.role and r.scope = any(grantline.path_to(holds.scope))
  ), candidates(scope) as (
    select scope from holds
    union
    select widened.scope from holds, lateral (
      select distinct rp.scope from grantline.role_permissions rp where rp.role = holds.role
      union
      select p.scope from grantline.permissions p where p.name = $2
    ) widened
    where holds.scope = '/' or starts_with(widened.scope, holds.scope || '/')
  ), allowed(scope) as (
    select scope::text collate "C" from (select scope from candidates offset 0) asked where grantline.can($1, $2, scope)
    union
    select case s.scope when '/' then s.name else s.scope || '/' || s.name end
    from allowed join grantline.scopes s on s.scope = allowed.scope
  )
  select scope from allowed;
$_$;

CREATE FUNCTION grantline.unassign(user_id text, role text, scope text DEFAULT '/'::text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
  path text[] := grantline.begin_write(unassign.user_id, unassign.scope);
begin
  delete from grantline.user_assignments a
  where a.user_id = unassign.user_id and a.role = unassign.role and a.scope = path[cardinality(path)];
  perform grantline.remove_unneeded_user(unassign.user_id, path);
end
$$;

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
	('937ae4b0a4c41a459265443097f340ee6b31604ef362a571c4e4793d8b4ab40e', '["scopes","/","",["acme"]]'),
	('9953c789a5234b05a322a6db9df825ce99d1fa82c7a0597fbb8cdf65ba598723', '["applications","/","",[["erp",{"title":"ERP"}]]]'),
	('f824faf8b1d0c380d38166d727b2b1b37025cd12ee59c8e4d42379645b205e71', '["permissions","/","",["account:read",["all",{"wildcard":true}],"erp/post",["tenants:create",{"platformOnly":true}],["users:read",{"description":"See users"}],"users:write"]]'),
	('06d27f35cafcde767436194bef587ab13f064f698e65fa7eee2977a0a446b025', '["roles","/","",[["admin",{"approvals":1,"maxDuration":"36500d","permissions":["all"]}],["member",{"permissions":["account:read"]}],["root",{"assignableBy":["root"],"permissions":["*"],"system":true}]]]'),
	('e06eaba56b64eb4500e39adfac04744bfd1ca92c83b48e77dc6a6ba14a4c9330', '["users","/","",[["rhea",{"github":"rhea-gh","githubId":"1","protected":true}]]]'),
	('78f512f5609f19987cd7dee5141038fbb3c4e995a1b25809fbe96392a735a85b', '["userAssignments","/","root",["rhea"]]'),
	('f71beb08dc5c77c01cc921ec3f10b5280dcbd34d3ca2e4412412d82d0a94f930', '["defaultRoles","/","",["member"]]'),
	('8a7798e1680669df618276d1c5c7642777b4872900b3609e3fd1bef769e73dce', '["governance","/","",[["users",{"permission":"users:write"}]]]'),
	('758d47b722d4423943c3b79ea445ea7b5dc7b206aa28f92a44f3750300573db7', '["extensions","acme","",[["member",{"permissions":["erp/post"]}]]]'),
	('d37053f17f6a55538acad18eb8557fb84f9a41896561876349948d5bbefd3441', '["users","acme","",[["bob",{"name":"Bób"}],"carol",["lena",{"attributes":{"mfa":"true"}}],"sam"]]'),
	('5d36d17cffa4a91ea47042ef3595606658b4e974eb6f7c7e6fa00795e552496c', '["groups","acme","",[["helpdesk",{"maintainers":["lena"]}],["night",{"external":true}]]]'),
	('af1c3c6dd7a5c419d51a8a500072a461001f3f152558369cb6bf9caec5b8dd0e', '["members","acme","helpdesk",["bob",["carol",{"expires":"2099-01-02T00:00:00.000Z","reason":"Cover"}]]]'),
	('7abee2d4d2048068761aec575cb7aa79046851cb2b9db480739aba51af66c7c4', '["subgroups","acme","helpdesk",["night"]]'),
	('7ebb578fdd9f3197647173eb0503c9bbc9c409cb41846b927f3f95bd46177fbc', '["userAssignments","acme","lead",["lena"]]'),
	('20826754ef460aedcd3d4d6086c3c3454f35f631c10ce621862768159ee65b2b', '["userAssignments","acme","admin",[["sam",{"onDemand":true}]]]'),
	('dc39790119a15d02d8eb81d237e598d02ff61dfdd6fc2debd729ff445713317a', '["rules","acme","",[["few",{"maxRoles":2}]]]'),
	('89a7b1940629c9d33af718ea28cd61dd0a5681f29fd1812d31529219be05d54d', '["settings","acme","",[["unmanagedScopes",{"value":"keep"}]]]'),
	('a5d2c9301d1d180841c544624b5745f2fc65368afe61ba1e1518791396ab1019', '["roles","acme","",[["lead",{"includes":["member"],"permissions":["users:*"]}],["tier-one",{"permissions":["users:read"]}]]]'),
	('fec2b6202de0d64975021e51f4040022c081f9d1bfc632b759de0bab94d75603', '["groupAssignments","acme","tier-one",["helpdesk"]]'),
	('8f9903ecc3c4d409922984fa8a9712a96485a814fc553a3dd1817f73f52cd30a', '["suspensions","/","",[["carol",{"reason":"Laptop stolen"}]]]'),
	('56b7462e5774e843914f27c0f91448fe208d9827dde3bec24455c07d2febba96', '["elevations","acme","admin",[["sam",{"expires":"2109-02-09T07:53:40.390Z","reason":"Incident"}]]]');

INSERT INTO grantline.audit VALUES
	(1, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"scope","scope":"acme","cause":"policy","authorizedBy":[],"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '3543767236e6d3c7a4a0b5f8f2e9cea42a40bca3f1b3e88c58bc292c318cc2aa'),
	(2, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"application","scope":"/","cause":"policy","authorizedBy":[],"name":"erp","after":{"title":"ERP"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '94ae035ac30dbee669e7e990407be3c941266481d4d5f475fca51c785d3291e6'),
	(3, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"account:read","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '0be9b46d2620781fafb5e3833d4d40ee4c9a875678875f4d43e2230076562b4b'),
	(4, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"all","after":{"wildcard":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'e3740d227bf66b0750fe9b4dac173da75e4ac00571a302ec9acec27091b79e33'),
	(5, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"erp/post","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '646d6834bd280c4bd860d39766c95d8b97ab7d119a400f2cd58633cf4a9678e9'),
	(6, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"tenants:create","after":{"platformOnly":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '5dd6793428ae506768c0f9944343d3997c971862d7fafcc1090d251eb39847ca'),
	(7, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"users:read","after":{"description":"See users"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'e74312040f260d7d0638868d60c0b92c3066cd725c0d152a0913bd04d6b90d78'),
	(8, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"users:write","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '341ea71b03ce8714bc571cefc3f5717508983cbd2d6eff49f44dab85ce109c6e'),
	(9, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"admin","after":{"permissions":["all"],"approvals":1,"maxDuration":"36500d"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'a10d664bbe9a4a47a902a11d192a328657bcaebd94175684cbc672b099b485f1'),
	(10, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"member","after":{"permissions":["account:read"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'e2819272d6e09dd67a2aca872198e7dd507e841cb727f46ef30bcaf62e7ac7e4'),
	(11, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"root","after":{"permissions":["*"],"system":true,"assignableBy":["root"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '6a3f6823f814d563d5c39ab0729c4e76e145329458f92304664fee9940fbc155'),
	(12, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"user","scope":"/","cause":"policy","authorizedBy":[],"user":"rhea","after":{"github":"rhea-gh","githubId":"1","protected":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '3f1e27945fcbde98a2b2a3dab28fc31e2ca2fab882e3726e3bab84f387bcb0cc'),
	(13, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"assignment","scope":"/","cause":"policy","authorizedBy":[],"role":"root","user":"rhea","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '9fd48a0ffc03eb88343f8a1d7361b9fad9605a996aa926bc1ba22ca8cc262cac'),
	(14, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"defaultRole","scope":"/","cause":"policy","authorizedBy":[],"role":"member","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '6f1448b65a9ab8c68d53589db575a28cdfc5ef1b937947de13af217e61a065cf'),
	(15, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"governance","scope":"/","cause":"policy","authorizedBy":[],"name":"users","after":{"permission":"users:write"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '8854e772b3c1f82d2417bb186d8f9f03f7620b6808d94be9104489854e3aacd1'),
	(16, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"role","scope":"acme","cause":"policy","authorizedBy":[],"role":"lead","after":{"permissions":["users:*"],"includes":["member"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'df9f29029b73960fa6f7e30fb02512b99319b9374f41654f22a1c9b39473fe7f'),
	(17, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"role","scope":"acme","cause":"policy","authorizedBy":[],"role":"support","after":{"permissions":["users:read"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '00f923deaac8363888d7d1bb751cdd06f6e1b8755fa761ca2d12a25444e80154'),
	(18, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"extension","scope":"acme","cause":"policy","authorizedBy":[],"role":"member","after":{"permissions":["erp/post"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '3c5d6b8bfccc2dd46e839759f32e78668274c8ac86dde0149857578f4d614811'),
	(19, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"bob","after":{"name":"Bób"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '4cba282403f4569029b291ace7aa8269d8cc718d693a27a0b961fd1b28262e1f'),
	(20, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"carol","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '2cf7d1bdbf69e35c0bd39d6b2159868293c81640394e7317a8b0cc4598511dfb'),
	(21, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"lena","after":{"attributes":{"mfa":"true"}},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'a663eaf8b48b99b0ac858a785011d8cf5c4b0753e48b3cb3d8b0b3f7ae3b9434'),
	(22, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"sam","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '94dad5104de3a5b70f9a1d4fb2c3e64dd3b516d4cc7683e257fb778bae01c8f5'),
	(23, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"group","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","after":{"maintainers":["lena"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'c0a21666485bec7900b0007a9acbe98ba89994d18bc96538de8c71aa71596a2f'),
	(24, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"group","scope":"acme","cause":"policy","authorizedBy":[],"group":"night","after":{"external":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '19496ffb49cfbd3e88479fbe12e4f50dca35cf6d30034c2454e879fd7e58eed3'),
	(25, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"membership","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","user":"bob","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'c4b56e8a35b43d2c6b7c1525f44a356c3a93ae6eff10a03f3a4a4cd0a459af4e'),
	(26, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"membership","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","user":"carol","after":{"expires":"2099-01-02T00:00:00.000Z","reason":"Cover"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '8611d4de215e0f5c3b200692564c83521c60f90221af9177c67e26074b6b02fe'),
	(27, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"membership","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","memberGroup":"night","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '83e1f685769f28a66db7f32b4a787c0dad5d8fa33f7400280b3f4d6c53046e7e'),
	(28, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"admin","user":"sam","after":{"onDemand":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '42a19e1e483b31df7677df740fb96d4ea7f6ce22056e19dbd68958748f169dd3'),
	(29, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"lead","user":"lena","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '43b077317437f65097411d3a6409f626d62d206668fa7e23a77e9694427a541d'),
	(30, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"support","group":"helpdesk","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '21d8c9fe78a674471262b054325dae9ea2bbe54c7c5c15c761919aa41b6f049a'),
	(31, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"rule","scope":"acme","cause":"policy","authorizedBy":[],"name":"few","after":{"maxRoles":2},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '844310ae844bf88cf5bc6405003ed99c9681336dc376b4bef2f51d8e24ef9994'),
	(32, '2026-12-21 07:53:38.061+00', '{"event":"change","op":"add","kind":"setting","scope":"acme","cause":"policy","authorizedBy":[],"name":"unmanagedScopes","after":{"value":"keep"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres","appliedDigest":"091eaf8c457fdd872edef71b5b5a346564dc86bc0c31139e7e2677e276790165"}', '07da0d79227d7b2d67c99048c7d5e98d5e63544feb37cd8522f1cc87e200e75f'),
	(33, '2026-12-21 07:53:38.691+00', '{"event":"refusal","verdict":"blocked","errors":[{"code":"unauthorized","message":"bob cannot rename the role support to tier-one in acme: that needs *, which bob does not hold there.\nAsk one of these to approve: rhea."}],"changes":[{"op":"rename","kind":"role","scope":"acme","cause":"policy","authorizedBy":[],"role":"tier-one","from":"support","blocked":true,"couldAuthorize":["rhea"]}],"author":"bob","databaseRole":"postgres","appliedDigest":"091eaf8c457fdd872edef71b5b5a346564dc86bc0c31139e7e2677e276790165"}', '15a61d97a82c6e65194f1e3688b48c55ff9764645257b600833b3a1920900c0c'),
	(34, '2026-12-21 07:53:39.291+00', '{"event":"change","op":"rename","kind":"role","scope":"acme","cause":"policy","authorizedBy":["rhea"],"role":"tier-one","from":"support","revision":2,"author":"rhea","databaseRole":"postgres","appliedDigest":"8cf19334ff32fc48aa4d6e3aefbd80e718e1e86856ff34317285bfd610df07d5"}', 'c001a5b5c18314088c0efe143bb7cd7bcb3f80e45de0dc42a09eb5c5fd616c53'),
	(35, '2026-12-21 07:53:39.846+00', '{"event":"change","op":"add","kind":"suspension","scope":"/","cause":"command","authorizedBy":["rhea"],"user":"carol","after":{"reason":"Laptop stolen"},"revision":3,"author":"rhea","reason":"Laptop stolen","databaseRole":"postgres","appliedDigest":"8dcb663f1f84c32254ca66ced61d022df5a9b46720b143095150dfc540818518"}', '225ea010d85f9b04da7ace5337e5517b165edd40f0741959aa9953ee3979eba4'),
	(36, '2026-12-21 07:53:40.406+00', '{"event":"change","op":"add","kind":"elevation","scope":"acme","cause":"command","authorizedBy":["sam"],"role":"admin","user":"sam","after":{"expires":"2109-02-09T07:53:40.390Z","reason":"Incident"},"revision":4,"author":"sam","reason":"Incident","databaseRole":"postgres","appliedDigest":"65491fecfbce9f63f09a81ff843b8f0d60b613e8dc274cfeebf9f2e2572b88e4"}', '4a669d2feae3dc27013db9343bd6d8e477e7882c5d8e33cc6f8b13e73f2a955e'),
	(37, '2026-12-21 07:53:40.949+00', '{"event":"token","op":"create","token":"c54e3b215fb5","user":"bob","scopes":["acme"],"expires":"2027-01-20T07:53:40.942Z","author":"bob","databaseRole":"postgres","appliedDigest":"65491fecfbce9f63f09a81ff843b8f0d60b613e8dc274cfeebf9f2e2572b88e4"}', '7c54d48fd591f5937bc712a107755b6421e5afa52785dbc1be8e8332a63282ac');

INSERT INTO grantline.default_roles VALUES
	('/', 'member');

INSERT INTO grantline.elevations VALUES
	('acme', 'admin', 'sam', '2109-02-09 07:53:40.39+00', 'Incident');

INSERT INTO grantline.group_assignments VALUES
	('acme', 'tier-one', 'helpdesk', NULL, NULL, NULL);

INSERT INTO grantline.groups VALUES
	('acme', 'helpdesk', NULL, '{lena}', NULL),
	('acme', 'night', NULL, NULL, true);

INSERT INTO grantline.head VALUES
	(true, 37, '7c54d48fd591f5937bc712a107755b6421e5afa52785dbc1be8e8332a63282ac', 4, NULL, NULL, '{}');

INSERT INTO grantline.last_writes VALUES
	('\x98413a0d4eaa36a81b2430e17291d5a3660f81a39f396fdc0d5c8c3229ac8cdd', 'postgres', 'grantline', 'alice', '2026-12-21 07:53:41.396+00'),
	('\xc6adac4766a3fcc02b03035335817aa9922ed4e0d768ced7178ebe81232be3c9', 'postgres', 'grantline', 'alice', '2026-12-21 07:53:41.396+00'),
	('\x3cd90c99bcf678035bdd0723bd754515dcb065a353334d314dbe6bfaf028d74f', 'postgres', 'grantline', 'alice', '2026-12-21 07:53:41.396+00');

INSERT INTO grantline.memberships VALUES
	('acme', 'helpdesk', 'bob', NULL, NULL),
	('acme', 'helpdesk', 'carol', '2099-01-02 00:00:00+00', 'Cover'),
	('acme', 'night', 'owl', NULL, NULL);

INSERT INTO grantline.migrations VALUES
	(1, '2026-12-21 07:53:37.903429+00'),
	(2, '2026-12-21 07:53:37.903429+00'),
	(3, '2026-12-21 07:53:37.903429+00'),
	(4, '2026-12-21 07:53:37.903429+00'),
	(5, '2026-12-21 07:53:37.903429+00');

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
	('c54e3b215fb5', '144ed55f27481015070590d931ebecc812b765b10140b55c64c3316537f7ef0e', 'bob', NULL, '{acme}', 'b7a1f161613597607fe0cc7a5b0752e7', '2026-12-21 07:53:40.942+00', '2027-01-20 07:53:40.942+00', NULL);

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

CREATE UNIQUE INDEX groups_key ON grantline.groups USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE UNIQUE INDEX memberships_key ON grantline.memberships USING btree (user_id, hashtextextended((scope)::text, (0)::bigint), group_name);

CREATE UNIQUE INDEX permissions_key ON grantline.permissions USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE INDEX permissions_wildcards ON grantline.permissions USING btree (hashtextextended((scope)::text, (0)::bigint)) WHERE wildcard;

CREATE UNIQUE INDEX role_permissions_key ON grantline.role_permissions USING btree (role, hashtextextended((scope)::text, (0)::bigint), permission);

CREATE INDEX role_permissions_patterns ON grantline.role_permissions USING btree (role, hashtextextended((scope)::text, (0)::bigint)) WHERE (strpos((permission)::text, '*'::text) > 0);

CREATE UNIQUE INDEX roles_key ON grantline.roles USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE INDEX scopes_by_parent ON grantline.scopes USING hash (scope);

CREATE UNIQUE INDEX scopes_key ON grantline.scopes USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE UNIQUE INDEX subgroups_key ON grantline.subgroups USING btree (member_group, hashtextextended((scope)::text, (0)::bigint), group_name);

CREATE UNIQUE INDEX suspensions_key ON grantline.suspensions USING btree (user_id);

CREATE UNIQUE INDEX user_assignments_key ON grantline.user_assignments USING btree (user_id, hashtextextended((scope)::text, (0)::bigint), role);

CREATE UNIQUE INDEX users_key ON grantline.users USING btree (user_id, hashtextextended((scope)::text, (0)::bigint));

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

REVOKE ALL ON FUNCTION grantline.note_write() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.path_to(scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.refuse_rewrite() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.remove_member(user_id text, group_name text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.remove_unneeded_user(id text, path text[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.require_name(what text, name text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.scopes_where(user_id text, permission text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.unassign(user_id text, role text, scope text) FROM PUBLIC;
