-- A store that Grantline 0.1 made. In acme, ada suspended carol, and lena and bob each made a token of bob, who then
-- became an admin. Never edit it.
SET check_function_bodies = false;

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

INSERT INTO grantline.applied_pages VALUES
	('7a327ebae9d7461250802f75b3d000bf92456e97a2df97bc64902338e392b281', '["scopes","/",[["",["acme"]]]]'),
	('464ca492ad3e4ecb4b44a0cc601efde547e860295c48226923d1ebd1c050af75', '["permissions","/",[["",["audit:read","users:read","users:write"]]]]'),
	('6622efeae0fd6f6dd8265ffe229976e1572e2f7de912d08ba6344d3e0fbc26a9', '["roles","/",[["",[["admin",{"permissions":["*"]}],["lead",{"permissions":["users:*"]}],["viewer",{"permissions":["users:read"]}]]]]]'),
	('ae49d86e1f7c1ace52d606a53fb5f788e8fb767dbab781f9136fa0793554ae69', '["users","/",[["",["rhea"]]]]'),
	('e45466e922f24dabccac8a1b888fa44d9865afb42596119b9c6d53004ed6fcae', '["userAssignments","/",[["admin",["rhea"]]]]'),
	('285977f1b818b84c43b0fefdcc6b96a65aee110d34e31535b400849813e3be60', '["governance","/",[["",[["audit",{"permission":"audit:read"}],["read",{"permission":"users:read"}],["users",{"permission":"users:write"}]]]]]'),
	('b010de9842fa34b1efb9287668ddd0fe7d1a2dc9eeb88fe73d256dcbe292ac5e', '["users","acme",[["",["ada","bob","carol","lena","owen"]]]]'),
	('a1e33d2a5e6034f8392eb877f1263b99f99d536fa21b240e455713185d4b48a5', '["suspensions","/",[["",[["carol",{"reason":"Stolen"}]]]]]'),
	('1f316443c10c8cc91b2d0da3121aad6dbd8893293c76e6f279d5bfb6eb877036', '["userAssignments","acme",[["admin",["ada","bob","owen"]],["lead",["lena"]],["viewer",["bob","carol"]]]]');

INSERT INTO grantline.audit VALUES
	(1, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"scope","scope":"acme","cause":"policy","authorizedBy":[],"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'db0a80fb9cd8364052500fe6919fe9397932fc2ec34d6288d6b06d307fc5aba1'),
	(2, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"audit:read","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'e44bb5f88ca5a0a6bd0ec81a9b8b515db10f7cfdb94ff407c067a358372866e8'),
	(3, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"users:read","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'ba4b4289e385980a8779be749633b632acd4dad7d959edeae044b04aac43708f'),
	(4, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"users:write","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '632550dccbecf6f50be0b9484d06254795093e612809df8e84fd62efe93486e7'),
	(5, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"admin","after":{"permissions":["*"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '9341b8a92fe2fa736b9cb891d89a27536a050ffa80cd73736a4f20cc12bb6e10'),
	(6, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"lead","after":{"permissions":["users:*"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '9f1dc809510c06613b9db25bb4912f753a1373ef6b13940a21731afc54fec8fd'),
	(7, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"viewer","after":{"permissions":["users:read"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '1b1544f805187249411ddee97c27157a626aeda0dd11cdd9fea0f9303783fb86'),
	(8, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"user","scope":"/","cause":"policy","authorizedBy":[],"user":"rhea","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'fc9aea04c5454e8aec19d73c6d7150f720d5445f044a4bc046044fc3b15e14c1'),
	(9, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"assignment","scope":"/","cause":"policy","authorizedBy":[],"role":"admin","user":"rhea","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '92d54e16d6afae5777c4a531cd57ef86c1650b345902c26d014cd19c739b7f85'),
	(10, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"governance","scope":"/","cause":"policy","authorizedBy":[],"name":"audit","after":{"permission":"audit:read"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '3c54e4ca1781cc4c50a41cb8a5913ce1ce4c6013732708f4c754ca166251c74b'),
	(11, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"governance","scope":"/","cause":"policy","authorizedBy":[],"name":"read","after":{"permission":"users:read"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '28886b63d7a0e245abcff13abfb289ca9bc48b66eb58c74be3d208120ca80f32'),
	(12, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"governance","scope":"/","cause":"policy","authorizedBy":[],"name":"users","after":{"permission":"users:write"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'c1db82e7aee886a85b6cded9f33b58c658911f0e84c2de674a2cd4a3c4bacb75'),
	(13, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"ada","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '9b00c3092acfcb63b4a59609885247074a078a8efadec8241d57c20b1e309bbf'),
	(14, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"bob","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '0448b77c15da7bb9e2ec19b27851677c9b26faf27fbfd5c3408710809dbd2de6'),
	(15, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"carol","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '2d05a3d46d41c66d0cdd2da18601b24e100cec9e63220ede46400631bee45f36'),
	(16, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"lena","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'a0a67dfd6f44d08ca203c11baa4a30445c65a477f44a12dc5c63939adea2ab6f'),
	(17, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"owen","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '71e9f7a3f356115eab003c1656965ffac98fec6e4bf62806dc7bf01546f17051'),
	(18, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"admin","user":"ada","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'e67c540360b4d610ca8af0fa0be2b774c9f0686502a6072035cc8e2ef6aadf69'),
	(19, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"admin","user":"owen","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'dcdcd4d80e9b36ca09552a14fa13c6b00a9349589ddbc4f8fd510d8244eb4cec'),
	(20, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"lead","user":"lena","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '1850e5c604af34c074a25bce8248b664366cedf18f02c4167354b661ad5c330c'),
	(21, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"viewer","user":"bob","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'f19c32ab28fc8c27bf386fcc3e145166cb742573085734f68a514b8598b89f3b'),
	(22, '2026-12-23 06:54:18.429+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"viewer","user":"carol","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres","appliedDigest":"44473a4f9c54528cf47718af56cfb8f823beecda656dcefc11a63bf89db9fd73"}', '6664de1fee0fa9c3b3ed31d71cc7944463e2f2ad6c6bbdec546a61d5af7ce792'),
	(23, '2026-12-23 06:54:18.704+00', '{"event":"change","op":"add","kind":"suspension","scope":"/","cause":"command","authorizedBy":["ada"],"user":"carol","after":{"reason":"Stolen"},"revision":2,"author":"ada","reason":"Stolen","databaseRole":"postgres","appliedDigest":"09da5276cd0e714c3f8bcc589b398958fdbd0fdf8b8e7594667e160e67835b91"}', '5ca1abca4606996bb0b460d35350800ac72dd597a56e0942d5c12a29967e1e83'),
	(24, '2026-12-23 06:54:18.951+00', '{"event":"token","op":"create","token":"2469dad1d10b","user":"bob","name":"by-lena","scopes":["acme"],"expires":"2027-01-22T06:54:18.945Z","author":"lena","databaseRole":"postgres","appliedDigest":"09da5276cd0e714c3f8bcc589b398958fdbd0fdf8b8e7594667e160e67835b91"}', 'dc7c6e2e88db923194609fc242ab5890dbfee533c96f58fd7234e821c0c96fd5'),
	(25, '2026-12-23 06:54:19.174+00', '{"event":"token","op":"create","token":"2952641bb896","user":"bob","name":"own","scopes":["acme"],"expires":"2027-01-22T06:54:19.171Z","author":"bob","databaseRole":"postgres","appliedDigest":"09da5276cd0e714c3f8bcc589b398958fdbd0fdf8b8e7594667e160e67835b91"}', '338201b6b4e413479a4559e35d99e6a0c6339083018f52e322d2668642046ab9'),
	(26, '2026-12-23 06:54:19.423+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":["ada"],"role":"admin","user":"bob","revision":3,"author":"ada","databaseRole":"postgres","appliedDigest":"c1e06f3adf44477a506e03de9457010bf9bed5659c0b459e5c44d52d2e7de60a"}', '5e234d848de0a12c92a32c084bfac0cd09df96064bf50db66b42697372a26a39');

INSERT INTO grantline.head VALUES
	(true, 26, '5e234d848de0a12c92a32c084bfac0cd09df96064bf50db66b42697372a26a39', 3, NULL, NULL, '{}');

INSERT INTO grantline.migrations VALUES
	(1, '2026-12-23 06:54:18.351092+00'),
	(2, '2026-12-23 06:54:18.351092+00'),
	(3, '2026-12-23 06:54:18.351092+00'),
	(4, '2026-12-23 06:54:18.351092+00'),
	(5, '2026-12-23 06:54:18.351092+00');

INSERT INTO grantline.permissions VALUES
	('/', 'audit:read', NULL, NULL, NULL),
	('/', 'users:read', NULL, NULL, NULL),
	('/', 'users:write', NULL, NULL, NULL);

INSERT INTO grantline.role_permissions VALUES
	('/', 'admin', '*'),
	('/', 'lead', 'users:*'),
	('/', 'viewer', 'users:read');

INSERT INTO grantline.roles VALUES
	('/', 'admin', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('/', 'lead', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('/', 'viewer', NULL, NULL, NULL, NULL, NULL, NULL, NULL);

INSERT INTO grantline.scopes VALUES
	('/', 'acme', NULL);

INSERT INTO grantline.suspensions VALUES
	('/', 'carol', 'Stolen');

INSERT INTO grantline.tokens VALUES
	('2469dad1d10b', '8ac5da3d4ff9d8844b5c421baffdc6de260b5a4331708009878c7b207e5becb3', 'bob', 'by-lena', '{acme}', '1cbc42ff5e5989bc21347e22851ca5cc', '2026-12-23 06:54:18.945+00', '2027-01-22 06:54:18.945+00', NULL),
	('2952641bb896', '7a2f1140c7ca7b08712f45ce92434f6dc502dafc96c60e11a8628ca859424430', 'bob', 'own', '{acme}', '8c3647426074bd84c646c3d1a865b17f', '2026-12-23 06:54:19.171+00', '2027-01-22 06:54:19.171+00', NULL);

INSERT INTO grantline.user_assignments VALUES
	('/', 'admin', 'rhea', NULL, NULL, NULL),
	('acme', 'admin', 'ada', NULL, NULL, NULL),
	('acme', 'admin', 'owen', NULL, NULL, NULL),
	('acme', 'lead', 'lena', NULL, NULL, NULL),
	('acme', 'viewer', 'bob', NULL, NULL, NULL),
	('acme', 'viewer', 'carol', NULL, NULL, NULL),
	('acme', 'admin', 'bob', NULL, NULL, NULL);

INSERT INTO grantline.users VALUES
	('/', 'rhea', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('acme', 'ada', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('acme', 'bob', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('acme', 'carol', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('acme', 'lena', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('acme', 'owen', NULL, NULL, NULL, NULL, NULL, NULL, NULL);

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

