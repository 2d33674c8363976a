-- A store made by Grantline 0.2, with the tables of its target, as pg_dump --inserts --no-owner wrote it.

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
  path text[] collate "C";
begin
  perform grantline.require_grant('add_member');
  path := grantline.begin_write(user_id, scope collate "C");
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

CREATE FUNCTION grantline.add_to_feed() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
declare
  most constant integer := 5000;
  amount integer := most + 1;
  row_keys json;
  new_id bigint;
begin
  if tg_nargs > 0 then
    select count(*) into amount from (select from changed limit most + 1) few;
    if amount = 0 then return null; end if;
  end if;
  if not grantline.is_local_write(tg_table_schema) then return null; end if;
  if amount <= most then
    select json_agg(array[coalesce(it ->> 'scope', ''), coalesce(it ->> tg_argv[0], ''), it ->> tg_argv[1]]) into row_keys
    from (select to_jsonb(c) as it from changed c offset 0) written;
  end if;

  insert into grantline.feed (table_name, keys, size) values (tg_table_name, row_keys, amount) returning id into new_id;
  -- Logical replication copies the entries, but not the sequence.
  if new_id = 1 then perform setval(pg_get_serial_sequence('grantline.feed', 'id'), max(id)) from grantline.feed; end if;
  perform pg_notify('grantline', case when tg_table_name in ('tokens', 'suspensions') then 'tokens' else '' end);
  return null;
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
    AS $_$
#variable_conflict use_column
<<given>>
declare
  user_id text collate "C" := $1;
  role text collate "C" := $2;
  path text[] collate "C";
begin
  perform grantline.require_grant('assign');
  path := grantline.begin_write(user_id, scope collate "C");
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
  perform grantline.wait_for_apply();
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
  -- The part of the path whose memberships and assignments count: all that lies above the user's suspensions.
  granting text[] collate "C";
  suspended_at text[] collate "C";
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
  select p.platform_only, p.wildcard, array(select s.scope::text from grantline.suspensions s where s.user_id = asked.user_id)
  into is_platform_only, is_wildcard, suspended_at from grantline.permissions p
  where p.name = asked.permission and hashtextextended(p.scope, 0) = any(hashes) and p.scope = any(path)
  order by array_position(path, p.scope::text);
  if not found then return false; end if;
  if is_platform_only then
    path := path[1:1];
    hashes := hashes[1:1];
  end if;
  granting := path;
  foreach item in array suspended_at loop
    if item = any(granting) then granting := granting[:array_position(granting, item) - 1]; end if;
  end loop;

  -- The user's own groups and roles. A null stands for a role on demand, so that only its holders pay for looking up
  -- elevations.
  select array(
    select m.group_name from grantline.memberships m
    where m.user_id = asked.user_id and m.scope = any(granting) and (m.expires is null or m.expires > statement_timestamp())
  ), array(
    select case when a.on_demand then null else a.role end from grantline.user_assignments a
    where a.user_id = asked.user_id and a.scope = any(granting) and (a.expires is null or a.expires > statement_timestamp())
  ) into newest, roles;
  roles := roles || array(
    select d.role::text from grantline.default_roles d
    where hashtextextended(d.scope, 0) = any(hashes) and d.scope = any(path) and exists (
      select from grantline.users u
      where u.user_id = asked.user_id and u.scope = any(granting) and (d.scope = '/' or starts_with(u.scope, d.scope))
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
        and a.scope = any(granting) and array_position(newest, a.group_name::text) > 0
        and (a.expires is null or a.expires > statement_timestamp())
    ), array(
      select s.group_name from grantline.subgroups s
      where hashtextextended(s.scope, 0) # hashtext(s.member_group) = any(keys)
        and s.scope = any(granting) and array_position(newest, s.member_group::text) > 0 and s.group_name <> all(groups)
    ) into roles, newest;
  end loop;

  if array_position(roles, null) is not null then
    roles := array_remove(roles, null) || array(
      select e.role::text from grantline.elevations e
      where e.user_id = asked.user_id and e.scope = any(granting) and e.expires > statement_timestamp() and exists (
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
  return found;
end
$_$;

CREATE FUNCTION grantline.end_orphaned_tokens() RETURNS void
    LANGUAGE sql
    AS $$
  update grantline.tokens t
  set cuts = (select jsonb_agg(distinct cut) from jsonb_array_elements(t.cuts || grantline.suspensions_behind(t)) cut)
  where id in (
    select id from grantline.tokens t
    where ended is null and expires > now() and not t.cuts @> grantline.suspensions_behind(t) for update skip locked
  );

  update grantline.tokens t
  set ended = case when grantline.suspensions_behind(t) = '[]' then 'removed' else 'suspended' end
  where id in (
    select id from grantline.tokens t
    where ended is null and expires > now() and grantline.is_orphaned(t) for update skip locked
  );
$$;

CREATE FUNCTION grantline.end_tokens_after_write() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
  if grantline.is_local_write(tg_table_schema) then perform grantline.end_orphaned_tokens(); end if;
  return null;
end
$$;

CREATE FUNCTION grantline.is_cut(cuts jsonb, user_id text, scope text) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    AS $_$
  select exists (
    select from jsonb_to_recordset(cuts) as cut("user" text, scope text)
    where cut."user" = user_id and grantline.lower_of($3, cut.scope) = $3
  );
$_$;

CREATE FUNCTION grantline.is_local_write(table_schema name) RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $$
begin
  if table_schema <> 'grantline' then
    raise exception 'this trigger is only for the tables of grantline' using errcode = 'insufficient_privilege';
  end if;
  if current_setting('session_replication_role') <> 'replica' then return true; end if;
  return not exists (select from pg_stat_subscription where pid = pg_backend_pid());
end
$$;

SET default_tablespace = '';

SET default_table_access_method = heap;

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
    made_by text,
    limits jsonb,
    cuts jsonb DEFAULT '[]'::jsonb NOT NULL,
    can_write boolean DEFAULT false NOT NULL,
    CONSTRAINT tokens_ended_check CHECK ((ended = ANY (ARRAY['revoked'::text, 'suspended'::text, 'removed'::text])))
);

CREATE FUNCTION grantline.is_orphaned(token grantline.tokens) RETURNS boolean
    LANGUAGE sql STABLE
    AS $$
  select not exists (select from grantline.users u where u.user_id = token.user_id and u.scope = any(token.scopes))
    or not exists (
      select from grantline.users u where u.user_id = token.user_id and not grantline.is_cut(token.cuts, u.user_id, u.scope)
    )
    or token.limits is not null and not exists (
      select from jsonb_to_recordset(token.limits) as allowed(scope text, maker text)
      where not grantline.is_cut(token.cuts, token.user_id, allowed.scope) and (allowed.maker is null or exists (
        select from grantline.users u
        where u.user_id = allowed.maker and u.scope = any(grantline.path_to(allowed.scope))
          and not grantline.is_cut(token.cuts, u.user_id, u.scope)
      ))
    );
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
  if grantline.is_local_write(tg_table_schema) then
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
  end if;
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

CREATE FUNCTION grantline.prune_at_commit() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
  -- Of a long transaction's many calls, only the last need work.
  if grantline.is_local_write(tg_table_schema) and new.id + 500 > (select max(id) from grantline.feed) then
    perform grantline.prune_feed(5000);
  end if;
  return null;
end
$$;

CREATE FUNCTION grantline.prune_feed(kept integer) RETURNS void
    LANGUAGE plpgsql
    AS $$
begin
  with gone as (
    delete from grantline.feed where (id, nonce) in (
      select id, nonce from grantline.feed where id <= (select max(id) from grantline.feed) - greatest(kept, 1)
      for update skip locked
    ) returning weight
  )
  insert into grantline.feed (id, weight) select 0, sum(weight) from gone having count(*) > 0;
exception when serialization_failure then null;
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
  path text[] collate "C";
begin
  perform grantline.require_grant('remove_member');
  path := grantline.begin_write(user_id, scope collate "C");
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

CREATE FUNCTION grantline.require_grant(writer text) RETURNS void
    LANGUAGE plpgsql STABLE
    AS $$
declare
  caller name := coalesce(nullif(current_setting('role'), 'none'), session_user);
begin
  perform from pg_proc p
  where p.pronamespace = 'grantline'::regnamespace and p.proname = writer
    and has_function_privilege('public', p.oid, 'execute') and not pg_has_role(caller, p.proowner, 'usage')
    and not exists (
      select from aclexplode(p.proacl) granted
      where case when granted.grantee <> 0 then pg_has_role(caller, granted.grantee, 'usage') end
    );
  if found then
    raise exception 'permission denied for function grantline.%', writer using errcode = 'insufficient_privilege',
      hint = format('A grant to PUBLIC does not count. As the owner: grant execute on function grantline.%s to %I', writer, caller);
  end if;
end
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
    LANGUAGE plpgsql STABLE SECURITY DEFINER PARALLEL SAFE
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $_$
<<asked>>
declare
  most constant integer := 16;
  user_id text collate "C" := $1;
  starts text[] collate "C";
  reached text[] collate "C";
  allowed text[] collate "C" := '{}';
  item text collate "C";
  place integer := 1;
begin
  starts := array(
    select u.scope::text from grantline.users u where u.user_id = asked.user_id
    union all select m.scope::text from grantline.memberships m where m.user_id = asked.user_id
    union all select a.scope::text from grantline.user_assignments a where a.user_id = asked.user_id
  );
  reached := '{}';
  foreach item in array starts loop
    if item <> all(reached) then reached := reached || item; end if;
  end loop;

  while place <= cardinality(reached) loop
    item := reached[place];
    -- An empty part means the platform, or a row that was written by hand with a stray slash.
    if '/' || item || '/' like '%//%' or cardinality(reached) > most then
      return query select grantline.search_scopes_where($1, $2);
      return;
    end if;
    reached := reached || array(
      select item || '/' || s.name from grantline.scopes s where s.scope = item and item || '/' || s.name <> all(reached) limit most
    );
    place := place + 1;
  end loop;

  foreach item in array reached loop
    if item ^@ any(allowed) or grantline.can($1, $2, item) then
      allowed := allowed || (item || '/');
      return next item;
    end if;
  end loop;
end
$_$;

CREATE FUNCTION grantline.search_scopes_where(user_id text, permission text) RETURNS SETOF text
    LANGUAGE sql STABLE PARALLEL SAFE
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

CREATE FUNCTION grantline.suspensions_behind(token grantline.tokens) RETURNS jsonb
    LANGUAGE sql STABLE
    AS $$
  select coalesce(jsonb_agg(jsonb_build_object('user', s.user_id, 'scope', s.scope)), '[]') from grantline.suspensions s
  where s.user_id = token.user_id or token.limits @> jsonb_build_array(jsonb_build_object('maker', s.user_id));
$$;

CREATE FUNCTION grantline.unassign(user_id text, role text, scope text DEFAULT '/'::text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $_$
<<given>>
declare
  user_id text collate "C" := $1;
  role text collate "C" := $2;
  path text[] collate "C";
begin
  perform grantline.require_grant('unassign');
  path := grantline.begin_write(user_id, scope collate "C");
  delete from grantline.user_assignments a
  where a.user_id = given.user_id and a.role = given.role and a.scope = path[cardinality(path)];
  perform grantline.remove_unneeded_user(given.user_id, path);
end
$_$;

CREATE FUNCTION grantline.wait_before_write() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
begin
  if grantline.is_local_write(tg_table_schema) then perform grantline.wait_for_apply(); end if;
  return null;
end
$$;

CREATE FUNCTION grantline.wait_for_apply() RETURNS void
    LANGUAGE plpgsql
    AS $$
declare
  slot text := 'writers ' || pg_backend_pid() % 32;
begin
  perform from grantline.locks where name = slot for share;
  if not found then
    raise exception 'the row % is missing from grantline.locks', to_json(slot) using
      errcode = 'object_not_in_prerequisite_state', hint = 'The next apply or heal puts it back.';
  end if;
end
$$;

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

CREATE TABLE grantline.feed (
    id bigint NOT NULL,
    nonce uuid DEFAULT gen_random_uuid() NOT NULL,
    weight bigint DEFAULT 1 NOT NULL,
    table_name text,
    keys json,
    size integer DEFAULT 0 NOT NULL
);

ALTER TABLE grantline.feed ALTER COLUMN id ADD GENERATED BY DEFAULT AS IDENTITY (
    SEQUENCE NAME grantline.feed_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);

CREATE TABLE grantline.group_assignments (
    scope grantline.name NOT NULL,
    role grantline.name NOT NULL,
    group_name grantline.name NOT NULL,
    expires grantline.instant,
    on_demand boolean,
    reason text,
    owner text,
    CONSTRAINT group_assignments_owner_check CHECK ((owner = 'runtime'::text))
);

ALTER TABLE ONLY grantline.group_assignments REPLICA IDENTITY FULL;

CREATE TABLE grantline.groups (
    scope grantline.name NOT NULL,
    name grantline.name NOT NULL,
    description text,
    maintainers text[],
    external boolean,
    owner text,
    CONSTRAINT groups_owner_check CHECK ((owner = 'runtime'::text))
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
    progress jsonb,
    before_runtime jsonb,
    CONSTRAINT head_is_only_check CHECK (is_only)
);

CREATE TABLE grantline.last_writes (
    row_key bytea NOT NULL,
    database_role text NOT NULL,
    application text,
    actor text,
    at timestamp(3) with time zone NOT NULL
);

CREATE TABLE grantline.locks (
    name text NOT NULL
);

CREATE TABLE grantline.memberships (
    scope grantline.name NOT NULL,
    group_name grantline.name NOT NULL,
    user_id grantline.name NOT NULL,
    expires grantline.instant,
    reason text,
    owner text,
    CONSTRAINT memberships_owner_check CHECK ((owner = 'runtime'::text))
);

ALTER TABLE ONLY grantline.memberships REPLICA IDENTITY FULL;

CREATE TABLE grantline.migrations (
    version integer NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL,
    oldest_reader integer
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
    wildcard boolean,
    owner text,
    CONSTRAINT permissions_owner_check CHECK ((owner = 'runtime'::text))
);

ALTER TABLE ONLY grantline.permissions REPLICA IDENTITY FULL;

CREATE TABLE grantline.requests (
    id text NOT NULL COLLATE pg_catalog."C",
    tenant grantline.name NOT NULL,
    status text NOT NULL,
    lapses grantline.instant NOT NULL,
    facts jsonb NOT NULL,
    CONSTRAINT requests_status_check CHECK ((status = ANY (ARRAY['pending'::text, 'approved'::text, 'rejected'::text, 'withdrawn'::text, 'lapsed'::text, 'void'::text])))
);

CREATE TABLE grantline.role_permissions (
    scope grantline.name NOT NULL,
    role grantline.name NOT NULL,
    permission grantline.name NOT NULL,
    owner text,
    CONSTRAINT role_permissions_owner_check CHECK ((owner = 'runtime'::text))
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
    max_duration text,
    owner text,
    CONSTRAINT roles_owner_check CHECK ((owner = 'runtime'::text))
);

ALTER TABLE ONLY grantline.roles REPLICA IDENTITY FULL;

CREATE TABLE grantline.scopes (
    scope grantline.name NOT NULL,
    name grantline.name NOT NULL,
    implicit boolean,
    owner text,
    CONSTRAINT scopes_owner_check CHECK ((owner = 'runtime'::text))
);

ALTER TABLE ONLY grantline.scopes REPLICA IDENTITY FULL;

CREATE TABLE grantline.sign_outs (
    session text NOT NULL COLLATE pg_catalog."C",
    expires grantline.instant NOT NULL
);

CREATE TABLE grantline.subgroups (
    scope grantline.name NOT NULL,
    group_name grantline.name NOT NULL,
    member_group grantline.name NOT NULL,
    owner text,
    CONSTRAINT subgroups_owner_check CHECK ((owner = 'runtime'::text))
);

ALTER TABLE ONLY grantline.subgroups REPLICA IDENTITY FULL;

CREATE TABLE grantline.suspensions (
    scope grantline.name DEFAULT '/'::text NOT NULL,
    user_id grantline.name NOT NULL,
    reason text
);

ALTER TABLE ONLY grantline.suspensions REPLICA IDENTITY FULL;

CREATE TABLE grantline.target_memory (
    target text NOT NULL COLLATE pg_catalog."C",
    kind text NOT NULL COLLATE pg_catalog."C",
    key text NOT NULL COLLATE pg_catalog."C",
    name text COLLATE pg_catalog."C",
    ends bigint,
    facts text NOT NULL
);

CREATE TABLE grantline.user_assignments (
    scope grantline.name NOT NULL,
    role grantline.name NOT NULL,
    user_id grantline.name NOT NULL,
    expires grantline.instant,
    on_demand boolean,
    reason text,
    owner text,
    CONSTRAINT user_assignments_owner_check CHECK ((owner = 'runtime'::text))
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
    implicit boolean,
    owner text,
    CONSTRAINT users_owner_check CHECK ((owner = 'runtime'::text))
);

ALTER TABLE ONLY grantline.users REPLICA IDENTITY FULL;

CREATE TABLE public.links (
    who text,
    role text,
    org text NOT NULL
);

CREATE TABLE public.lists (
    role text,
    org text NOT NULL,
    permission text
);

INSERT INTO grantline.applications VALUES
	('/', 'erp', 'ERP');

INSERT INTO grantline.applied_pages VALUES
	('3ae989ec37b9749142f096ad928699ea98399fc10d6c257be0bcafdf2b102f5e', '["applications","/",[["",[["erp",{"title":"ERP"}]]]]]'),
	('615a4c29cb031456915e851c423676292c1b9fdf05e7614734bf68801315e1c3', '["permissions","/",[["",["account:read",["all",{"wildcard":true}],"erp/post",["tenants:create",{"platformOnly":true}],["users:read",{"description":"See users"}],"users:write"]]]]'),
	('337cddfdab6819d88f69db69392c8063c1bb2c73188b55aa6dd9d09ae743bb03', '["roles","/",[["",[["admin",{"permissions":["all"]}],["member",{"permissions":["account:read"]}],["root",{"assignableBy":["root"],"permissions":["*"],"system":true}]]]]]'),
	('8cfe134697136f56d04e16064038163d5a991e22f5521121501d583833b4efba', '["users","/",[["",[["rhea",{"github":"rhea-gh","githubId":"1","protected":true}]]]]]'),
	('67a0dffc149e9494ccf7a2e64495bd09906af50de5a8a4b0757b4ac234087d68', '["userAssignments","/",[["root",["rhea"]]]]'),
	('074445ae9d35cb7403b7d18d9041a3eb24384eb7d37e08a2d45ad3d95531ff60', '["defaultRoles","/",[["",["member"]]]]'),
	('3805fb161db52824dfc03de4c14a70e6712c1ece165c5fde3218ec34138d4be3', '["governance","/",[["",[["read",{"permission":"users:read"}],["users",{"permission":"users:write"}]]]]]'),
	('b6f00f83b2b2488b62372bb64fbea432e75a486dbf17a19320aed3f97517577e', '["settings","/",[["",[["runtimeScopes",{"value":["assignments","groups","permissions","roles","users"]}]]]]]'),
	('46c3f657c1af9e4d5e2155d8caeb32d17dd11f4b038724eb19a9858d118b8091', '["targets","/",[["",[["app",{"assignments":{"role":"role","table":"links","tenant":"org","user":"who"},"except":["admin","lead","root"],"rolePermissions":{"permission":"permission","role":"role","table":"lists","tenant":"org"}}]]]]]'),
	('b7bdcb5abad88c5a50fcc476ec2b6d3ae9c891daa6cba01f5d40b83502151a06', '["roles","acme",[["",[["lead",{"includes":["member"],"permissions":["users:*"]}],["tier-one",{"permissions":["users:read"]}]]]]]'),
	('79f74ad768d1aadf5a9dbe6835f0d0c6b5584ddd3617fa90a6e3bf97bb840967', '["extensions","acme",[["",[["member",{"permissions":["erp/post"]}]]]]]'),
	('81798e64fe9092ba3912701421f78fae58682637ddaf08bea03451ccde7c2376', '["groups","acme",[["",[["helpdesk",{"maintainers":["lena"]}],["night",{"external":true}]]]]]'),
	('163545ffef646bfa0563963649f9c3dbed144b4cf3a36827f6674674c74c6204', '["members","acme",[["helpdesk",["bob",["carol",{"expires":"2099-01-02T00:00:00.000Z","reason":"Cover"}]]]]]'),
	('675321b6ab7010f978dee63bfd83e883c6b8ff21094523e9c973d7283ee97b32', '["subgroups","acme",[["helpdesk",["night"]]]]'),
	('74a77af065563c7aa25b6a056eb13eb8a4d9bb6e00d1d78e8d14c2abc6e94051', '["groupAssignments","acme",[["tier-one",["helpdesk"]]]]'),
	('39f38345909d336ac3f8b69f3ceb58284f25792f81d5c24440bf3db2d5f272f8', '["rules","acme",[["",[["few",{"maxRoles":2}]]]]]'),
	('a46a46f07c89fa410591f3b7d3040a2f50a3c5278ebf7619050525c822312bae', '["settings","acme",[["",[["runtime",{"value":["assignments","groups","permissions","roles","users"]}]]]]]'),
	('0ce4385a21a27a86f12ea3ab2ad01ccf697698756863f9228400aaf9ed9aa97e', '["settings","acme",[["",[["unmanagedScopes",{"value":"keep"}]]]]]'),
	('6a69831eeb07d2286af5ad1b797389532c422ee6892871c13c8bf92180093258', '["scopes","/",[["",["acme",["initech",{"owner":"runtime"}]]]]]'),
	('e99ef73629afdac5a602b01fcfe400b8fcc3a8542d0595d9390a62cd466e21f6', '["userAssignments","initech",[["admin",[["ivy",{"owner":"runtime"}]]]]]'),
	('e9c063d52f62f34fca93528f75f39825e76799f1fe842c02529eedc7ba140fea', '["permissions","initech",[["",[["tps:file",{"owner":"runtime"}]]]]]'),
	('708fd7b86591c073d3d3ca430280d37c543785812f36a573b94c2342ba86ab4f', '["extensions","initech",[["",[["member",{"owner":"runtime","permissions":["users:read"]}]]]]]'),
	('a8222bde29112ead459928a3e1f628fb4cb2ebb8d3fd8769cebefc044ce94dec', '["users","initech",[["",[["ivy",{"email":"ivy@initech.example","owner":"runtime"}],["joe",{"name":"Jö","owner":"runtime"}]]]]]'),
	('78ba214f8e3840b08c21257787378380f66d7c7b6dbea25428acf4d0d8efdbba', '["groups","initech",[["",[["floor",{"owner":"runtime"}]]]]]'),
	('9a462beb1327bd2b8e0bfd362a563dfbdbbed1d4b45c0fd6c35a27bff7ea5f55', '["members","initech",[["floor",[["joe",{"expires":"2099-01-02T00:00:00.000Z","owner":"runtime"}]]]]]'),
	('afecc601fcd4a0246b126f03beca58b226ceceb116644d9da576eeb69dd8656b', '["roles","initech",[["",[["filer",{"owner":"runtime","permissions":["tps:file"]}]]]]]'),
	('f3a34eab58e67f7d01bc07acc84a0aa7a84d46782b3f2e1521c1d662538518cc', '["groupAssignments","initech",[["filer",[["floor",{"owner":"runtime"}]]]]]'),
	('8ed1a384093fc8637dc06aec45389c4a9f5026fcd33c0cfc43e1857cf81fcdfa', '["users","acme",[["",[["bob",{"name":"Bób"}],"carol",["dora",{"owner":"runtime"}],["lena",{"attributes":{"mfa":"true"}}],"sam"]]]]'),
	('0d362110530edb2a9582ed7a3a412fd54b9a0b52e0ba83b71f4feea47303e190', '["userAssignments","acme",[["admin",[["sam",{"onDemand":true}]]],["lead",["lena"]],["tier-one",[["dora",{"owner":"runtime","reason":"Cover"}]]]]]'),
	('0ced75942c3bb7ed6fba728abacaadcb559d6b2089ecf8f2e8af794f23f0f9ce', '["suspensions","acme",[["",[["carol",{"reason":"Away"}]]]]]');

INSERT INTO grantline.audit VALUES
	(1, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"scope","scope":"acme","cause":"policy","authorizedBy":[],"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '99e629c5d1aed702591601beae82cfd73483e3def43b16d1196e78bbdbc7aa3d'),
	(2, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"application","scope":"/","cause":"policy","authorizedBy":[],"name":"erp","after":{"title":"ERP"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'fe4698edd1ed5164c48863d65a4f689ae899d0a0dd9f754a496f9558675bc7a2'),
	(3, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"account:read","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '63925323abe9b23e9faf6eac898bb570a445bfc34d8de8719b6da5f9942044d4'),
	(4, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"all","after":{"wildcard":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'a1025499c7bb8e61dde951bd0efe166592ffa52b3a859c0b631368b825773fe8'),
	(5, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"erp/post","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '62cb6f2d85f9afc5ba9d295e3dfba53b85b26c3057003c26c024967523fe289a'),
	(6, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"tenants:create","after":{"platformOnly":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'ab03b3670201807f88badecac06ef460354093c04d797820d057846391d7d624'),
	(7, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"users:read","after":{"description":"See users"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '4a54cc4969f7b3b694bb0c4f2759f5db408d4561d84cf22b02c1d48e99e47f31'),
	(8, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"permission","scope":"/","cause":"policy","authorizedBy":[],"name":"users:write","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'fae28a97876a03cc57c75851c22c0a9a69adac131000667716a908389eff249d'),
	(9, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"admin","after":{"permissions":["all"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '01902ffa9be56082342fc6f161c0039c00475aed1a2e8489defb9f6b0c6fb34b'),
	(10, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"member","after":{"permissions":["account:read"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'fd3470a0123226ab24b4c6c7677ad86bbc6b40e3c56edd9c29de992ca031a509'),
	(11, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"role","scope":"/","cause":"policy","authorizedBy":[],"role":"root","after":{"permissions":["*"],"system":true,"assignableBy":["root"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'c6d08a1b32231b83f9de3c7732abf38cf17414e6033ab2634305449cc101e550'),
	(12, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"user","scope":"/","cause":"policy","authorizedBy":[],"user":"rhea","after":{"github":"rhea-gh","githubId":"1","protected":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '235ca83e7178fc88fdf6879881dcdd7c96190f4ef0d13ef7606fc5996826c7a4'),
	(13, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"assignment","scope":"/","cause":"policy","authorizedBy":[],"role":"root","user":"rhea","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '4907ea61f02da430e5bb7dbc6b53eda190c38cb418438670cbaefd2f795ee652'),
	(14, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"defaultRole","scope":"/","cause":"policy","authorizedBy":[],"role":"member","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '5daf969a3ee0108d31852a239c357a47dca25ddd73e7c8d7922d20e935ff066b'),
	(15, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"governance","scope":"/","cause":"policy","authorizedBy":[],"name":"read","after":{"permission":"users:read"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '3c5b99b782c8bf035054b0ef452ab6d45dba12b652f567d2fb264a8641b1027b'),
	(16, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"governance","scope":"/","cause":"policy","authorizedBy":[],"name":"users","after":{"permission":"users:write"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '193dd245305b538f2e60542ed6aa0f597831cff69f4b3e9af09cc5eb0c624d87'),
	(17, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"setting","scope":"/","cause":"policy","authorizedBy":[],"name":"runtimeScopes","after":{"value":["assignments","groups","permissions","roles","users"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '7475472fb5390e241ffe302fd63c734829f1b1ec87681b51403cb356c436a670'),
	(18, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"target","scope":"/","cause":"policy","authorizedBy":[],"name":"app","after":{"rolePermissions":{"table":"lists","role":"role","tenant":"org","permission":"permission"},"assignments":{"table":"links","user":"who","role":"role","tenant":"org"},"except":["admin","lead","root"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '9659e5d6ad1b9c56d8d0e539dfd65885561da9ce4f5921d13dc1cc4e8aa6335a'),
	(19, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"role","scope":"acme","cause":"policy","authorizedBy":[],"role":"lead","after":{"permissions":["users:*"],"includes":["member"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '405714d5ded119070032c9757e8f4ee292858ad3fa09edae3f9b6be8ad591a08'),
	(20, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"role","scope":"acme","cause":"policy","authorizedBy":[],"role":"tier-one","after":{"permissions":["users:read"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'e513b03254db3116f3a38a123d917da53061eb18261a028bf54bfe5bec0091ac'),
	(21, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"extension","scope":"acme","cause":"policy","authorizedBy":[],"role":"member","after":{"permissions":["erp/post"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '0eefc7a98acb4478589b1811ae27afc8f79c0c34daac6d734c31a7fea86eb45a'),
	(22, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"bob","after":{"name":"Bób"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '7980739f850be3176cbd8de21f1b9976b1645c12b20535be449ea05900dff11a'),
	(23, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"carol","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '66702c07a5806b55d65b0a7879dfd59a5514c79526b8954af2343f8b140f7792'),
	(24, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"lena","after":{"attributes":{"mfa":"true"}},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '0954722f97faa1407f55a140aacdb43537749cf06fe6cd050003b132fd3ec2a5'),
	(25, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":[],"user":"sam","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '8193ec6be61ff09eee5391eec4051a8e6ae69a5460a1c9186247ab727b7fb799'),
	(26, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"group","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","after":{"maintainers":["lena"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '0142aa42e12b2f68e8efea37ec3257ca3c3c6dfb53405e709847e86a392dd491'),
	(27, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"group","scope":"acme","cause":"policy","authorizedBy":[],"group":"night","after":{"external":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'f6710998aa7646b0bb8203f3a4eddf60c5f4036710c53ba79d88926c45ac3305'),
	(28, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"membership","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","user":"bob","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '5347300f2377033b4e2895a04921341f993c24d894cb91197115c384154841f6'),
	(29, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"membership","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","user":"carol","after":{"expires":"2099-01-02T00:00:00.000Z","reason":"Cover"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '2e8f1f04e4bf5740b5b5d99875e0e91c702d4c5d7d7598759e850c86af302319'),
	(30, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"membership","scope":"acme","cause":"policy","authorizedBy":[],"group":"helpdesk","memberGroup":"night","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '1e97ba9ec381332d4b05b90bd312d137a7cebcc23dc338aa72ab76a365504b65'),
	(31, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"admin","user":"sam","after":{"onDemand":true},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '2df9cfdf931eefd466a3910dbaaf56294c203141c87efefdcc9682424af693e1'),
	(32, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"lead","user":"lena","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '7f899622ab590809de89b4ba4d60479707fcd51874b39facb17594f20d750c7d'),
	(33, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"tier-one","group":"helpdesk","revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '21ad2ac13bfc64f3b195890024ee7c4c5e7f81ecda1b1b9df5835c811e3892c9'),
	(34, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"rule","scope":"acme","cause":"policy","authorizedBy":[],"name":"few","after":{"maxRoles":2},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'eefaa640adf88f35f48ac11f9ceecb7f163b4fb185a1a6f7cdc848cbeb0a1fa2'),
	(35, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"setting","scope":"acme","cause":"policy","authorizedBy":[],"name":"runtime","after":{"value":["assignments","groups","permissions","roles","users"]},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'dba8779720f2955790eba409921ea38a3bdb3da81a0bc0885a1d2061998a62fb'),
	(36, '2026-12-24 20:36:05.08+00', '{"event":"change","op":"add","kind":"setting","scope":"acme","cause":"policy","authorizedBy":[],"name":"unmanagedScopes","after":{"value":"keep"},"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', '07b83f420ffefa1afdb061685915528f38819b7270bf67c0dc0a734a023a317c'),
	(37, '2026-12-24 20:36:05.08+00', '{"event":"target","target":"app","op":"add","kind":"rolePermission","cause":"policy","table":"lists","scope":"/","rows":3,"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres"}', 'c67ac83e3bd7a7f3aeb72c371daef33812e4048f72d98991bca929715738e9ed'),
	(38, '2026-12-24 20:36:05.08+00', '{"event":"target","target":"app","op":"add","kind":"assignment","cause":"policy","table":"links","scope":"/","rows":7,"revision":1,"author":null,"bootstrap":true,"databaseRole":"postgres","appliedDigest":"7fba7f5e4ea1ac7e461898d5bc4f7f69a346896e217dda367cb121eef5f661ac"}', 'c3b25cfa692af6778ad1bd9b44ea42f8f9de2ef1b0d6d7e93a5005f82273cb9d'),
	(39, '2026-12-24 20:36:05.175+00', '{"event":"token","op":"create","token":"5604fa02f3b2","user":"rhea","scopes":["/"],"write":true,"expires":"2027-01-23T20:36:05.166Z","author":"rhea","databaseRole":"postgres","appliedDigest":"7fba7f5e4ea1ac7e461898d5bc4f7f69a346896e217dda367cb121eef5f661ac"}', '7f1774334c38a37bc61729eed99b718099177d13d21c1b034eda5766da0bfd30'),
	(40, '2026-12-24 20:36:05.259+00', '{"event":"change","op":"add","kind":"scope","scope":"initech","cause":"policy","authorizedBy":["rhea"],"owner":"runtime","revision":2,"author":"rhea","runtime":true,"reason":"Sign-up","databaseRole":"postgres"}', '3d226dca65c70351ee0c38943643fc8d4faefe858b57613ae6d8bcb30cafce47'),
	(41, '2026-12-24 20:36:05.259+00', '{"event":"change","op":"add","kind":"user","scope":"initech","cause":"policy","authorizedBy":["rhea"],"user":"ivy","after":{"email":"ivy@initech.example"},"owner":"runtime","revision":2,"author":"rhea","runtime":true,"reason":"Sign-up","databaseRole":"postgres"}', '0ef624a381e72952d9f5fdbf3c7bade2afa7b5c67d19b58432dc9300315701b2'),
	(42, '2026-12-24 20:36:05.259+00', '{"event":"change","op":"add","kind":"assignment","scope":"initech","cause":"policy","authorizedBy":["rhea"],"role":"admin","user":"ivy","owner":"runtime","revision":2,"author":"rhea","runtime":true,"reason":"Sign-up","databaseRole":"postgres"}', '196f09a09776fc676d3f4d777e792e41f0d84a3c4fad8df2d27797a8c9891bec'),
	(43, '2026-12-24 20:36:05.259+00', '{"event":"target","target":"app","op":"add","kind":"rolePermission","cause":"policy","table":"lists","scope":"/","rows":1,"revision":2,"author":"rhea","runtime":true,"reason":"Sign-up","databaseRole":"postgres"}', '1bfb39dd21c68a71a85a6347c462bbd55d24af9f547fc50e3e4edf7a2545e4e3'),
	(44, '2026-12-24 20:36:05.259+00', '{"event":"target","target":"app","op":"add","kind":"assignment","cause":"policy","table":"links","scope":"/","rows":2,"revision":2,"author":"rhea","runtime":true,"reason":"Sign-up","databaseRole":"postgres","appliedDigest":"ef85b6eb7ea657f841ac346ce7147b7603d074fa22326d38ecb1722291e07caa"}', '737a47d234a215ddb982b02e11a67d97d9542d38e66ff9061c3ae39775500919'),
	(45, '2026-12-24 20:36:05.4+00', '{"event":"change","op":"add","kind":"permission","scope":"initech","cause":"policy","authorizedBy":["ivy"],"name":"tps:file","owner":"runtime","revision":3,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres"}', '881e8ba0d7e268e6c7ec2258375ab4d3e82fc8c4ee3b195c29affdfbc2043567'),
	(46, '2026-12-24 20:36:05.4+00', '{"event":"change","op":"add","kind":"role","scope":"initech","cause":"policy","authorizedBy":["ivy"],"role":"clerk","after":{"permissions":["tps:file"]},"owner":"runtime","revision":3,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres"}', '2d15112e4770865bee6341168d95d7d2473b4b4d2f755379157c662b909a9828'),
	(47, '2026-12-24 20:36:05.4+00', '{"event":"change","op":"add","kind":"extension","scope":"initech","cause":"policy","authorizedBy":["ivy"],"role":"member","after":{"permissions":["users:read"]},"owner":"runtime","revision":3,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres"}', 'fb55039294f7649e8ebc8b441be4e5073a24753e12aa62ea0919645685a0909e'),
	(48, '2026-12-24 20:36:05.4+00', '{"event":"change","op":"add","kind":"user","scope":"initech","cause":"policy","authorizedBy":["ivy"],"user":"joe","after":{"name":"Jö"},"owner":"runtime","revision":3,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres"}', '0302ce49b821a54054fd9987f46329791d2048a4174731087b01fd6f88a092d9'),
	(49, '2026-12-24 20:36:05.4+00', '{"event":"change","op":"add","kind":"group","scope":"initech","cause":"policy","authorizedBy":["ivy"],"group":"floor","owner":"runtime","revision":3,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres"}', 'c066b7de0803b7c9fd8e1dc7605821a57936b806f92c0ac1c82a2538757b9d50'),
	(50, '2026-12-24 20:36:05.4+00', '{"event":"change","op":"add","kind":"membership","scope":"initech","cause":"policy","authorizedBy":["ivy"],"group":"floor","user":"joe","after":{"expires":"2099-01-02T00:00:00.000Z"},"owner":"runtime","revision":3,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres"}', '2f233538d5b1003ae614ff514ecd648d653f104f702048e3878a9020b43e98c0'),
	(51, '2026-12-24 20:36:05.4+00', '{"event":"change","op":"add","kind":"assignment","scope":"initech","cause":"policy","authorizedBy":["ivy"],"role":"clerk","group":"floor","owner":"runtime","revision":3,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres"}', 'effd27dbe4f6d00074444ef0d59ceb94fcf153c7760e9efae66f897ef96160c0'),
	(52, '2026-12-24 20:36:05.4+00', '{"event":"target","target":"app","op":"add","kind":"rolePermission","cause":"policy","table":"lists","scope":"/","rows":2,"revision":3,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres"}', 'd6745a45c148cbce5fcf36baeeea10e91891b857a6dfd275d9533536cf070dbd'),
	(53, '2026-12-24 20:36:05.4+00', '{"event":"target","target":"app","op":"add","kind":"assignment","cause":"policy","table":"links","scope":"/","rows":2,"revision":3,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres","appliedDigest":"526e6a5bdce65e8740b3c80f5930691a9efcce00cb5f5f5c79ffe1da46c35e2d"}', 'dee41fc5d52dc00f9c897bb9213c173c99547e6e8aed49e9fccf5d5a74396416'),
	(54, '2026-12-24 20:36:05.493+00', '{"event":"change","op":"rename","kind":"role","scope":"initech","cause":"policy","authorizedBy":["ivy"],"role":"filer","from":"clerk","owner":"runtime","revision":4,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres"}', 'e0b36573cc358338b025b13bd1ef90b465f9fdbb3d1728f837d627612887978d'),
	(55, '2026-12-24 20:36:05.493+00', '{"event":"target","target":"app","op":"rename","kind":"role","cause":"policy","table":"links","scope":"initech","role":"filer","from":"clerk","revision":4,"author":"ivy","runtime":true,"application":"rhea","databaseRole":"postgres","appliedDigest":"4b945a42bcb7de4f8599d1d2208242c89d2fe55bcff7cb5662a519ba1123bf7d"}', '83bb251d090ac4bec75a39c58e22a7e585dc8acd4f26442d6b7377965dfb9290'),
	(56, '2026-12-24 20:36:05.561+00', '{"event":"change","op":"add","kind":"user","scope":"acme","cause":"policy","authorizedBy":["rhea"],"user":"dora","owner":"runtime","revision":5,"author":"rhea","runtime":true,"databaseRole":"postgres"}', 'cee208550e86fc3e964781419d5dc6b9e880109571fd872c0eaebec3239d6bc7'),
	(57, '2026-12-24 20:36:05.561+00', '{"event":"target","target":"app","op":"add","kind":"assignment","cause":"policy","table":"links","scope":"/","rows":1,"revision":5,"author":"rhea","runtime":true,"databaseRole":"postgres","appliedDigest":"f1df2bca85272d000be9802b5b991df563d1c855e72446473a1318ef5e518e25"}', 'c94616c8f39eb19de009c814315f01f2b5a0b5ca1f9ff4adc64710ef6723ea78'),
	(58, '2026-12-24 20:36:05.655+00', '{"event":"request","op":"create","id":"3790cabd9272f66a","scope":"acme","user":"dora","role":"tier-one","author":"dora","runtime":true,"application":"rhea","reason":"Cover","databaseRole":"postgres","appliedDigest":"f1df2bca85272d000be9802b5b991df563d1c855e72446473a1318ef5e518e25"}', 'b76534d3f85c8b9fe98710d5db677c39bfc54c1f063c3ad25967f7715c3688b6'),
	(59, '2026-12-24 20:36:05.771+00', '{"event":"change","op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":["rhea"],"role":"tier-one","user":"dora","after":{"reason":"Cover"},"owner":"runtime","revision":6,"author":"dora","approvers":["rhea"],"request":"3790cabd9272f66a","reason":"Cover","application":"rhea","runtime":true,"databaseRole":"postgres"}', '2241fdb15b5cc2f213f4aee8c6d474dd4c6d4d940530fe4a0097b094391852df'),
	(60, '2026-12-24 20:36:05.771+00', '{"event":"request","op":"approve","id":"3790cabd9272f66a","scope":"acme","user":"dora","role":"tier-one","revision":6,"author":"dora","approvers":["rhea"],"request":"3790cabd9272f66a","reason":"Cover","application":"rhea","runtime":true,"databaseRole":"postgres"}', 'f4464b221e722972e8efdba1da2529a8abe23568368f55c6f749319b81de8bd2'),
	(61, '2026-12-24 20:36:05.771+00', '{"event":"target","target":"app","op":"add","kind":"assignment","cause":"policy","table":"links","scope":"/","rows":1,"revision":6,"author":"dora","approvers":["rhea"],"request":"3790cabd9272f66a","reason":"Cover","application":"rhea","runtime":true,"databaseRole":"postgres","appliedDigest":"18799b0c3f7853e5e3b6bf5e3f2e5ef6f10968f8449b24d6c31caabcf69b1895"}', 'c6d0f99f239a404289035f587709c5ef9e5a9ce8185bfab4d85470a80180f273'),
	(62, '2026-12-24 20:36:05.817+00', '{"event":"request","op":"create","id":"5127044b1a691071","scope":"initech","user":"joe","role":"admin","for":"1d","author":"joe","runtime":true,"application":"rhea","reason":"Cover","databaseRole":"postgres","appliedDigest":"18799b0c3f7853e5e3b6bf5e3f2e5ef6f10968f8449b24d6c31caabcf69b1895"}', '77284f122b9db87120fc6994ed6236d0d8330c6604a6616ea62b53119760f7d8'),
	(63, '2026-12-24 20:36:05.871+00', '{"event":"change","op":"add","kind":"suspension","scope":"acme","cause":"command","authorizedBy":["rhea"],"user":"carol","after":{"reason":"Away"},"revision":7,"author":"rhea","runtime":true,"reason":"Away","scoped":true,"databaseRole":"postgres"}', 'fc2af9be767abbd51376e2ac11ee899afb837fff4ae987225f53868f6e6a044a'),
	(64, '2026-12-24 20:36:05.871+00', '{"event":"target","target":"app","op":"remove","kind":"assignment","cause":"command","table":"links","scope":"acme","user":"carol","role":"tier-one","revision":7,"author":"rhea","runtime":true,"reason":"Away","scoped":true,"databaseRole":"postgres"}', '3f0b7257020f4f2e762d7910b33502f2acd312d1e4967cc5c4f96911e58b17f4'),
	(65, '2026-12-24 20:36:05.871+00', '{"event":"target","target":"app","op":"remove","kind":"assignment","cause":"command","table":"links","scope":"acme","user":"carol","role":"member","revision":7,"author":"rhea","runtime":true,"reason":"Away","scoped":true,"databaseRole":"postgres","appliedDigest":"1496548135643c52ccee9ad74511830db13b15ec0696eeab53163832467d2923"}', '4d4443e27f314e008edb0719b387467a3ef868026972e85742c2af2b2d8a9bf4'),
	(66, '2026-12-24 20:36:05.984+00', '{"event":"token","op":"create","token":"f5493b2ed23e","user":"lena","scopes":["acme"],"write":true,"expires":"2027-01-23T20:36:05.979Z","author":"lena","databaseRole":"postgres","appliedDigest":"1496548135643c52ccee9ad74511830db13b15ec0696eeab53163832467d2923"}', '3ced8881252f2df0c52969d1a746ecb131b9f2102a5b96836386ee9e064007f9'),
	(67, '2026-12-24 20:36:06.01+00', '{"event":"refusal","verdict":"blocked","errors":[{"code":"unauthorized","message":"lena cannot give admin to bob in acme: that needs *, which lena does not hold there.\nAsk one of these to approve: rhea."}],"changes":[{"op":"add","kind":"assignment","scope":"acme","cause":"policy","authorizedBy":[],"role":"admin","user":"bob","owner":"runtime","blocked":true,"couldAuthorize":["rhea"]}],"author":"lena","runtime":true,"databaseRole":"postgres","appliedDigest":"1496548135643c52ccee9ad74511830db13b15ec0696eeab53163832467d2923"}', 'ca340fdac87d89fd435b7b2a19f55754babb71dd09d84608028c308a309e30a9'),
	(68, '2026-12-24 20:36:06.055+00', '{"event":"token","op":"create","token":"8a39eb2a6aef","user":"joe","scopes":["initech"],"expires":"2027-01-23T20:36:06.047Z","author":"ivy","databaseRole":"postgres","appliedDigest":"1496548135643c52ccee9ad74511830db13b15ec0696eeab53163832467d2923"}', 'b476dab3316ce791151e4f64d75aca26a22c2653fd6b950014a3d6da3ebaa6df');

INSERT INTO grantline.default_roles VALUES
	('/', 'member');

INSERT INTO grantline.feed VALUES
	(1, 'b4c48d1e-9916-478a-b74e-2f2f18bca803', 1, NULL, NULL, 0),
	(2, '42d03b1b-574e-4cff-badd-95015246ceab', 1, 'scopes', '[["/","","acme"]]', 1),
	(3, '8c1dca66-3c1c-45e8-8fe2-215f11e0d304', 1, 'applications', '[["/","","erp"]]', 1),
	(4, 'ea811054-b57f-454f-aea5-601545c9f547', 1, 'permissions', '[["/","","account:read"], 
 ["/","","all"], 
 ["/","","erp/post"], 
 ["/","","tenants:create"], 
 ["/","","users:read"], 
 ["/","","users:write"]]', 6),
	(5, '97187610-5cdd-40bf-8306-f13dacd0af56', 1, 'roles', '[["/","","admin"], 
 ["/","","member"], 
 ["/","","root"], 
 ["acme","","lead"], 
 ["acme","","tier-one"]]', 5),
	(6, '3ff3acdb-ae54-43ca-bbb6-bd6593fd1688', 1, 'users', '[["/","","rhea"], 
 ["acme","","bob"], 
 ["acme","","carol"], 
 ["acme","","lena"], 
 ["acme","","sam"]]', 5),
	(7, '87293370-75e1-41c6-ac57-40ea3e9eb066', 1, 'groups', '[["acme","","helpdesk"], 
 ["acme","","night"]]', 2),
	(8, '5b5a5bd3-121c-4a77-bbe6-49c330baabc8', 1, 'memberships', '[["acme","helpdesk","bob"], 
 ["acme","helpdesk","carol"]]', 2),
	(9, '971f5b4a-4b3b-43c1-acc0-54791efac169', 1, 'subgroups', '[["acme","helpdesk","night"]]', 1),
	(10, '30e2617e-8a23-4676-bace-f1a58fe502ef', 1, 'user_assignments', '[["/","root","rhea"], 
 ["acme","admin","sam"], 
 ["acme","lead","lena"]]', 3),
	(11, '6b67bdfd-9ec2-4e59-8cc6-249aaa027b67', 1, 'group_assignments', '[["acme","tier-one","helpdesk"]]', 1),
	(12, '7744ba2a-8e82-4f5e-ab63-d1b714f31d50', 1, 'default_roles', '[["/","","member"]]', 1),
	(13, 'e85b7ada-22bd-4dc4-b2ee-4ba7534ddfff', 1, 'role_permissions', '[["/","","admin"], 
 ["/","","member"], 
 ["/","","root"], 
 ["acme","","lead"], 
 ["acme","","tier-one"], 
 ["acme","","member"]]', 6),
	(14, '657321c4-af9a-427d-b90e-20bc9b0d11a1', 1, 'tokens', '[["","","5604fa02f3b2"]]', 1),
	(15, '600a868b-f2ba-4e25-be6b-b9f52a93bae5', 1, 'tokens', '[["","","5604fa02f3b2"]]', 1),
	(16, '0028e9c3-d0cd-4583-a157-1f41c69e9e0d', 1, 'tokens', '[["","","5604fa02f3b2"]]', 1),
	(17, 'b7da4077-7c21-4bd0-9922-34c1943c495c', 1, 'scopes', '[["/","","initech"]]', 1),
	(18, '23a3e78c-be6e-427d-8f2e-de2abb88da36', 1, 'users', '[["initech","","ivy"]]', 1),
	(19, '213c132c-18e2-4a4c-9536-c2aa5ecfa2a2', 1, 'user_assignments', '[["initech","admin","ivy"]]', 1),
	(20, '5315e16f-d98b-4247-bd61-25f6751a0314', 1, 'permissions', '[["initech","","tps:file"]]', 1),
	(21, '69c3c572-3df8-4cf5-b241-b22c7a0e7d31', 1, 'roles', '[["initech","","clerk"]]', 1),
	(22, 'bb85e962-89bb-4b74-95c9-9a469291e6a3', 1, 'users', '[["initech","","joe"]]', 1),
	(23, 'a2335bde-0bd4-4762-bfa4-387e71359f80', 1, 'groups', '[["initech","","floor"]]', 1),
	(24, '5e640608-383d-469c-8401-64d590ae4cec', 1, 'memberships', '[["initech","floor","joe"]]', 1),
	(25, 'ced98b4c-52e7-463a-89eb-02fe2064a4c3', 1, 'group_assignments', '[["initech","clerk","floor"]]', 1),
	(26, '6d604dfa-642a-4e47-97b2-405a3cf25c8e', 1, 'role_permissions', '[["initech","","clerk"], 
 ["initech","","member"]]', 2),
	(27, 'b9b71478-6ba0-4ceb-8217-a2bf08a51151', 1, 'roles', '[["initech","","clerk"]]', 1),
	(28, 'c9baaa17-1c87-46da-b342-9d812d33488a', 1, 'roles', '[["initech","","filer"]]', 1),
	(29, '448a6638-4485-4c0d-a3f8-4c9f4599cf15', 1, 'group_assignments', '[["initech","clerk","floor"]]', 1),
	(30, '4109a7c7-4ae4-4954-aff4-f0d31f99c639', 1, 'group_assignments', '[["initech","filer","floor"]]', 1),
	(31, '6e97c28c-e6f0-4f4e-85f0-8218c9fd777f', 1, 'role_permissions', '[["initech","","clerk"]]', 1),
	(32, '15ffb649-3036-4fb8-8c90-9629a7aed370', 1, 'role_permissions', '[["initech","","filer"]]', 1),
	(33, '15330aa9-b9bc-4541-afd3-e636a4941523', 1, 'users', '[["acme","","dora"]]', 1),
	(34, 'db9ff874-cf18-451f-9622-66c1ee72079a', 1, 'user_assignments', '[["acme","tier-one","dora"]]', 1),
	(35, 'f883f16e-5d50-48bc-a85c-6ce0a9396f93', 1, 'suspensions', '[["acme","","carol"]]', 1),
	(36, '426e11ca-79b8-4dcc-bc9a-215f68aee780', 1, 'tokens', '[["","","f5493b2ed23e"]]', 1),
	(37, 'cc287aec-c129-477d-818b-d2b048bcc2fb', 1, 'tokens', '[["","","f5493b2ed23e"]]', 1),
	(38, 'afe53ea8-5b43-42a4-a0ad-222ade51ce26', 1, 'tokens', '[["","","f5493b2ed23e"]]', 1),
	(39, 'bf0dd7ba-9fca-421d-9ba1-aa5a990d50c9', 1, 'tokens', '[["","","8a39eb2a6aef"]]', 1),
	(40, '78bb2ed4-6639-419b-8a01-9c48dda7c1ef', 1, 'tokens', '[["","","8a39eb2a6aef"]]', 1),
	(41, '21a909bf-2950-4fec-afc9-7a48c61cb723', 1, 'tokens', '[["","","8a39eb2a6aef"]]', 1),
	(42, 'f8d07194-5f4f-449c-b251-c1ab4ade4f28', 1, 'user_assignments', '[["acme","lead","bob"]]', 1);

INSERT INTO grantline.group_assignments VALUES
	('acme', 'tier-one', 'helpdesk', NULL, NULL, NULL, NULL),
	('initech', 'filer', 'floor', NULL, NULL, NULL, 'runtime');

INSERT INTO grantline.groups VALUES
	('acme', 'helpdesk', NULL, '{lena}', NULL, NULL),
	('acme', 'night', NULL, NULL, true, NULL),
	('initech', 'floor', NULL, NULL, NULL, 'runtime');

INSERT INTO grantline.head VALUES
	(true, 68, 'b476dab3316ce791151e4f64d75aca26a22c2653fd6b950014a3d6da3ebaa6df', 7, NULL, NULL, '{}', NULL, '{"revision": 1, "appliedDigest": "7fba7f5e4ea1ac7e461898d5bc4f7f69a346896e217dda367cb121eef5f661ac"}');

INSERT INTO grantline.last_writes VALUES
	('\x98413a0d4eaa36a81b2430e17291d5a3660f81a39f396fdc0d5c8c3229ac8cdd', 'postgres', NULL, 'alice', '2026-12-24 20:36:06.068+00');

INSERT INTO grantline.locks VALUES
	('apply'),
	('writers 0'),
	('writers 1'),
	('writers 2'),
	('writers 3'),
	('writers 4'),
	('writers 5'),
	('writers 6'),
	('writers 7'),
	('writers 8'),
	('writers 9'),
	('writers 10'),
	('writers 11'),
	('writers 12'),
	('writers 13'),
	('writers 14'),
	('writers 15'),
	('writers 16'),
	('writers 17'),
	('writers 18'),
	('writers 19'),
	('writers 20'),
	('writers 21'),
	('writers 22'),
	('writers 23'),
	('writers 24'),
	('writers 25'),
	('writers 26'),
	('writers 27'),
	('writers 28'),
	('writers 29'),
	('writers 30'),
	('writers 31');

INSERT INTO grantline.memberships VALUES
	('acme', 'helpdesk', 'bob', NULL, NULL, NULL),
	('acme', 'helpdesk', 'carol', '2099-01-02 00:00:00+00', 'Cover', NULL),
	('initech', 'floor', 'joe', '2099-01-02 00:00:00+00', NULL, 'runtime');

INSERT INTO grantline.migrations VALUES
	(1, '2026-12-24 20:36:04.895635+00', NULL),
	(2, '2026-12-24 20:36:04.895635+00', NULL),
	(3, '2026-12-24 20:36:04.895635+00', NULL),
	(4, '2026-12-24 20:36:04.895635+00', NULL),
	(5, '2026-12-24 20:36:04.895635+00', NULL),
	(6, '2026-12-24 20:36:04.895635+00', 6),
	(7, '2026-12-24 20:36:04.895635+00', 6),
	(8, '2026-12-24 20:36:04.895635+00', 6),
	(9, '2026-12-24 20:36:04.895635+00', 9),
	(10, '2026-12-24 20:36:04.895635+00', 10);

INSERT INTO grantline.permissions VALUES
	('/', 'account:read', NULL, NULL, NULL, NULL),
	('/', 'all', NULL, NULL, true, NULL),
	('/', 'erp/post', NULL, NULL, NULL, NULL),
	('/', 'tenants:create', NULL, true, NULL, NULL),
	('/', 'users:read', 'See users', NULL, NULL, NULL),
	('/', 'users:write', NULL, NULL, NULL, NULL),
	('initech', 'tps:file', NULL, NULL, NULL, 'runtime');

INSERT INTO grantline.requests VALUES
	('3790cabd9272f66a', 'acme', 'approved', '2027-01-07 20:36:05.647+00', '{"id": "3790cabd9272f66a", "role": "tier-one", "user": "dora", "scope": "acme", "lapses": "2027-01-07T20:36:05.647Z", "reason": "Cover", "status": "approved", "approvals": [{"at": "2026-12-24T20:36:05.766Z", "user": "rhea", "token": "5604fa02f3b2"}], "requester": {"at": "2026-12-24T20:36:05.647Z", "user": "dora", "token": "5604fa02f3b2", "application": "rhea"}}'),
	('5127044b1a691071', 'initech', 'pending', '2027-01-07 20:36:05.811+00', '{"id": "5127044b1a691071", "for": "1d", "role": "admin", "user": "joe", "scope": "initech", "lapses": "2027-01-07T20:36:05.811Z", "reason": "Cover", "status": "pending", "approvals": [], "requester": {"at": "2026-12-24T20:36:05.811Z", "user": "joe", "token": "5604fa02f3b2", "application": "rhea"}}');

INSERT INTO grantline.role_permissions VALUES
	('/', 'admin', 'all', NULL),
	('/', 'member', 'account:read', NULL),
	('/', 'root', '*', NULL),
	('acme', 'lead', 'users:*', NULL),
	('acme', 'tier-one', 'users:read', NULL),
	('acme', 'member', 'erp/post', NULL),
	('initech', 'member', 'users:read', 'runtime'),
	('initech', 'filer', 'tps:file', 'runtime');

INSERT INTO grantline.roles VALUES
	('/', 'admin', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('/', 'member', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('/', 'root', NULL, NULL, NULL, true, '{root}', NULL, NULL, NULL),
	('acme', 'lead', NULL, NULL, '{member}', NULL, NULL, NULL, NULL, NULL),
	('acme', 'tier-one', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('initech', 'filer', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'runtime');

INSERT INTO grantline.scopes VALUES
	('/', 'acme', NULL, NULL),
	('/', 'initech', NULL, 'runtime');

INSERT INTO grantline.sign_outs VALUES
	('0123456789abcdef01234567', '2027-01-01 00:00:00+00');

INSERT INTO grantline.subgroups VALUES
	('acme', 'helpdesk', 'night', NULL);

INSERT INTO grantline.suspensions VALUES
	('acme', 'carol', 'Away');

INSERT INTO grantline.target_memory VALUES
	('app', 'platform', '', NULL, NULL, '{"roles":[["member",{}]],"keys":"[null,null,null]","hasDomains":true,"isLarge":false}'),
	('app', 'tenant', 'acme', 'acme', NULL, '{"name":"acme","roles":[["member",{}],["tier-one",{}]]}'),
	('app', 'user', 'lena', 'lena', NULL, '{"name":"lena","given":[["acme","member",null,null]]}'),
	('app', 'user', 'sam', 'sam', NULL, '{"name":"sam","given":[["acme","member",null,null]]}'),
	('app', 'user', 'bob', 'bob', NULL, '{"name":"bob","given":[["acme","tier-one",null,null],["acme","member",null,null]]}'),
	('app', 'user', 'rhea', 'rhea', NULL, '{"name":"rhea","given":[["acme","member",null,null],["initech","member",null,null]]}'),
	('app', 'user', 'ivy', 'ivy', NULL, '{"name":"ivy","given":[["initech","member",null,null]]}'),
	('app', 'tenant', 'initech', 'initech', NULL, '{"name":"initech","roles":[["member",{}],["filer",{}]]}'),
	('app', 'user', 'joe', 'joe', 4070995200000, '{"name":"joe","given":[["initech","filer",null,4070995200000],["initech","member",null,null]]}'),
	('app', 'user', 'dora', 'dora', NULL, '{"name":"dora","given":[["acme","member",null,null],["acme","tier-one",null,null]]}'),
	('app', 'user', 'carol', 'carol', NULL, '{"name":"carol","given":[],"parked":[{"user":"carol","scope":"acme","kind":"assignment","place":["acme","tier-one",null],"wasGiven":true,"rows":"[{\"who\":\"carol\",\"role\":\"tier-one\",\"org\":\"acme\"}]"},{"user":"carol","scope":"acme","kind":"assignment","place":["acme","member",null],"wasGiven":true,"rows":"[{\"who\":\"carol\",\"role\":\"member\",\"org\":\"acme\"}]"}]}');

INSERT INTO grantline.tokens VALUES
	('5604fa02f3b2', 'afe7b0342cedd020f3d2232a615b66f6ca96f40de2d492a4b8704c922b841762', 'rhea', NULL, '{/}', '49f7413ea6b5311775f8a77b6a5fe83b', '2026-12-24 20:36:05.166+00', '2027-01-23 20:36:05.166+00', NULL, 'rhea', NULL, '[]', true),
	('f5493b2ed23e', 'ca7210b3a525d86316270d885ac2d4fd2fdd347801907827358ceba29d7324c1', 'lena', NULL, '{acme}', 'b30b98a60fc7a666daf3fed3b4f2878d', '2026-12-24 20:36:05.979+00', '2027-01-23 20:36:05.979+00', NULL, 'lena', NULL, '[]', true),
	('8a39eb2a6aef', '1547f2d34dc8926e488672f4f197071bb21c1fd0953c6b3fcdd498ca5394920f', 'joe', NULL, '{initech}', '74eb554d73e1cdd5a5ffdcae10c6ff67', '2026-12-24 20:36:06.047+00', '2027-01-23 20:36:06.047+00', NULL, 'ivy', '[{"maker": "ivy", "scope": "initech", "ceiling": [{"scope": "initech", "givenAt": "initech", "permissions": ["*"]}, {"scope": "initech", "givenAt": "initech", "permissions": ["account:read", "users:read"]}]}]', '[]', false);

INSERT INTO grantline.user_assignments VALUES
	('/', 'root', 'rhea', NULL, NULL, NULL, NULL),
	('acme', 'admin', 'sam', NULL, true, NULL, NULL),
	('acme', 'lead', 'lena', NULL, NULL, NULL, NULL),
	('initech', 'admin', 'ivy', NULL, NULL, NULL, 'runtime'),
	('acme', 'tier-one', 'dora', NULL, NULL, 'Cover', 'runtime'),
	('acme', 'lead', 'bob', NULL, NULL, NULL, NULL);

INSERT INTO grantline.users VALUES
	('/', 'rhea', NULL, NULL, 'rhea-gh', '1', NULL, true, NULL, NULL),
	('acme', 'bob', 'Bób', NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('acme', 'carol', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('acme', 'lena', NULL, NULL, NULL, NULL, '{"mfa": "true"}', NULL, NULL, NULL),
	('acme', 'sam', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
	('initech', 'ivy', NULL, 'ivy@initech.example', NULL, NULL, NULL, NULL, NULL, 'runtime'),
	('initech', 'joe', 'Jö', NULL, NULL, NULL, NULL, NULL, NULL, 'runtime'),
	('acme', 'dora', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'runtime');

INSERT INTO public.links VALUES
	('rhea', 'member', 'acme'),
	('lena', 'member', 'acme'),
	('sam', 'member', 'acme'),
	('bob', 'tier-one', 'acme'),
	('bob', 'member', 'acme'),
	('rhea', 'member', 'initech'),
	('ivy', 'member', 'initech'),
	('joe', 'member', 'initech'),
	('joe', 'filer', 'initech'),
	('dora', 'member', 'acme'),
	('dora', 'tier-one', 'acme');

INSERT INTO public.lists VALUES
	('member', 'acme', 'account:read'),
	('member', 'acme', 'erp/post'),
	('tier-one', 'acme', 'users:read'),
	('member', 'initech', 'account:read'),
	('member', 'initech', 'users:read'),
	('filer', 'initech', 'tps:file');

SELECT pg_catalog.setval('grantline.feed_id_seq', 42, true);

ALTER TABLE ONLY grantline.applied_pages
    ADD CONSTRAINT applied_pages_pkey PRIMARY KEY (hash);

ALTER TABLE ONLY grantline.audit
    ADD CONSTRAINT audit_pkey PRIMARY KEY (seq);

ALTER TABLE ONLY grantline.feed
    ADD CONSTRAINT feed_pkey PRIMARY KEY (id, nonce);

ALTER TABLE ONLY grantline.head
    ADD CONSTRAINT head_pkey PRIMARY KEY (is_only);

ALTER TABLE ONLY grantline.last_writes
    ADD CONSTRAINT last_writes_pkey PRIMARY KEY (row_key);

ALTER TABLE ONLY grantline.locks
    ADD CONSTRAINT locks_pkey PRIMARY KEY (name);

ALTER TABLE ONLY grantline.migrations
    ADD CONSTRAINT migrations_pkey PRIMARY KEY (version);

ALTER TABLE ONLY grantline.notices
    ADD CONSTRAINT notices_pkey PRIMARY KEY (topic);

ALTER TABLE ONLY grantline.requests
    ADD CONSTRAINT requests_pkey PRIMARY KEY (id);

ALTER TABLE ONLY grantline.sign_outs
    ADD CONSTRAINT sign_outs_pkey PRIMARY KEY (session);

ALTER TABLE ONLY grantline.target_memory
    ADD CONSTRAINT target_memory_pkey PRIMARY KEY (key, target, kind);

ALTER TABLE ONLY grantline.tokens
    ADD CONSTRAINT tokens_hash_key UNIQUE (hash);

ALTER TABLE ONLY grantline.tokens
    ADD CONSTRAINT tokens_pkey PRIMARY KEY (id);

CREATE UNIQUE INDEX applications_key ON grantline.applications USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE INDEX audit_scopes ON grantline.audit USING btree (seq) WHERE (strpos((entry)::text, '"kind":"scope"'::text) > 0);

CREATE INDEX audit_suspensions ON grantline.audit USING btree (seq) WHERE (strpos((entry)::text, '"kind":"suspension"'::text) > 0);

CREATE INDEX audit_tenants ON grantline.audit USING btree ((
CASE
    WHEN (starts_with((entry)::text, '{"event":"change"'::text) OR starts_with((entry)::text, '{"event":"request"'::text)) THEN split_part(split_part(split_part((entry)::text, '"scope":"'::text, 2), '"'::text, 1), '/'::text, 1)
    ELSE '*'::text
END) COLLATE "C", seq);

CREATE INDEX audit_users ON grantline.audit USING btree ((
CASE
    WHEN (starts_with((entry)::text, '{"event":"change"'::text) OR starts_with((entry)::text, '{"event":"request"'::text)) THEN split_part(split_part((entry)::text, '"user":"'::text, 2), '"'::text, 1)
    ELSE '*'::text
END) COLLATE "C", seq);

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

CREATE INDEX requests_pending ON grantline.requests USING btree (tenant, lapses) WHERE (status = 'pending'::text);

CREATE INDEX requests_requesters ON grantline.requests USING btree ((((facts -> 'requester'::text) ->> 'user'::text)), lapses);

CREATE UNIQUE INDEX role_permissions_key ON grantline.role_permissions USING btree (role, hashtextextended((scope)::text, (0)::bigint), permission);

CREATE UNIQUE INDEX roles_key ON grantline.roles USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE INDEX scopes_by_parent ON grantline.scopes USING hash (scope);

CREATE UNIQUE INDEX scopes_key ON grantline.scopes USING btree (name, hashtextextended((scope)::text, (0)::bigint));

CREATE UNIQUE INDEX subgroups_key ON grantline.subgroups USING btree (member_group, hashtextextended((scope)::text, (0)::bigint), group_name);

CREATE INDEX subgroups_lookup ON grantline.subgroups USING btree (((hashtextextended((scope)::text, (0)::bigint) # (hashtext((member_group)::text))::bigint)));

CREATE UNIQUE INDEX suspensions_key ON grantline.suspensions USING btree (user_id, hashtextextended((scope)::text, (0)::bigint));

CREATE INDEX target_memory_ends ON grantline.target_memory USING btree (ends) WHERE (ends IS NOT NULL);

CREATE INDEX target_memory_names ON grantline.target_memory USING btree (name);

CREATE INDEX target_memory_scopes ON grantline.target_memory USING btree (target, kind) WHERE (kind <> 'user'::text);

CREATE UNIQUE INDEX user_assignments_key ON grantline.user_assignments USING btree (user_id, hashtextextended((scope)::text, (0)::bigint), role);

CREATE UNIQUE INDEX users_key ON grantline.users USING btree (user_id, hashtextextended((scope)::text, (0)::bigint));

CREATE INDEX wildcards_lookup ON grantline.permissions USING btree (hashtextextended((scope)::text, (0)::bigint)) WHERE wildcard;

CREATE TRIGGER append_only BEFORE DELETE OR UPDATE OR TRUNCATE ON grantline.audit FOR EACH STATEMENT EXECUTE FUNCTION grantline.refuse_rewrite();

ALTER TABLE grantline.audit ENABLE ALWAYS TRIGGER append_only;

CREATE TRIGGER end_tokens AFTER INSERT OR UPDATE ON grantline.suspensions FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.end_tokens_after_write();

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER end_tokens;

CREATE TRIGGER end_tokens AFTER DELETE OR UPDATE OR TRUNCATE ON grantline.users FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.end_tokens_after_write();

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER end_tokens;

CREATE TRIGGER feed_by_hand AFTER INSERT OR DELETE OR UPDATE OR TRUNCATE ON grantline.applied_pages FOR EACH STATEMENT WHEN ((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text)) EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.applied_pages ENABLE ALWAYS TRIGGER feed_by_hand;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.applications REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.applications ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.default_roles REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'role');

ALTER TABLE grantline.default_roles ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.elevations REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'user_id');

ALTER TABLE grantline.elevations ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.group_assignments REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'group_name');

ALTER TABLE grantline.group_assignments ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.groups REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.groups ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.memberships REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('group_name', 'user_id');

ALTER TABLE grantline.memberships ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.permissions REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.permissions ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.role_permissions REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'role');

ALTER TABLE grantline.role_permissions ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.roles REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.roles ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.scopes REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.scopes ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.subgroups REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('group_name', 'member_group');

ALTER TABLE grantline.subgroups ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.suspensions REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'user_id');

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.tokens REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'id');

ALTER TABLE grantline.tokens ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.user_assignments REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'user_id');

ALTER TABLE grantline.user_assignments ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_delete_old AFTER DELETE ON grantline.users REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'user_id');

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER feed_delete_old;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.applications REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.applications ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.default_roles REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'role');

ALTER TABLE grantline.default_roles ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.elevations REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'user_id');

ALTER TABLE grantline.elevations ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.group_assignments REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'group_name');

ALTER TABLE grantline.group_assignments ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.groups REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.groups ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.memberships REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('group_name', 'user_id');

ALTER TABLE grantline.memberships ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.permissions REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.permissions ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.role_permissions REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'role');

ALTER TABLE grantline.role_permissions ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.roles REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.roles ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.scopes REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.scopes ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.subgroups REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('group_name', 'member_group');

ALTER TABLE grantline.subgroups ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.suspensions REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'user_id');

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.tokens REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'id');

ALTER TABLE grantline.tokens ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.user_assignments REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'user_id');

ALTER TABLE grantline.user_assignments ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_insert_new AFTER INSERT ON grantline.users REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'user_id');

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER feed_insert_new;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.applications FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.applications ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.default_roles FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.default_roles ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.elevations FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.elevations ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.group_assignments FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.group_assignments ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.groups FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.groups ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.memberships FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.memberships ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.permissions FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.permissions ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.role_permissions FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.role_permissions ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.roles FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.roles ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.scopes FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.scopes ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.subgroups FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.subgroups ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.suspensions FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.tokens FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.tokens ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.user_assignments FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.user_assignments ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_truncate AFTER TRUNCATE ON grantline.users FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed();

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER feed_truncate;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.applications REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.applications ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.default_roles REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'role');

ALTER TABLE grantline.default_roles ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.elevations REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'user_id');

ALTER TABLE grantline.elevations ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.group_assignments REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'group_name');

ALTER TABLE grantline.group_assignments ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.groups REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.groups ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.memberships REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('group_name', 'user_id');

ALTER TABLE grantline.memberships ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.permissions REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.permissions ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.role_permissions REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'role');

ALTER TABLE grantline.role_permissions ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.roles REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.roles ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.scopes REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.scopes ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.subgroups REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('group_name', 'member_group');

ALTER TABLE grantline.subgroups ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.suspensions REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'user_id');

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.tokens REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'id');

ALTER TABLE grantline.tokens ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.user_assignments REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'user_id');

ALTER TABLE grantline.user_assignments ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_new AFTER UPDATE ON grantline.users REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'user_id');

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER feed_update_new;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.applications REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.applications ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.default_roles REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'role');

ALTER TABLE grantline.default_roles ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.elevations REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'user_id');

ALTER TABLE grantline.elevations ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.group_assignments REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'group_name');

ALTER TABLE grantline.group_assignments ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.groups REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.groups ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.memberships REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('group_name', 'user_id');

ALTER TABLE grantline.memberships ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.permissions REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.permissions ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.role_permissions REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'role');

ALTER TABLE grantline.role_permissions ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.roles REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.roles ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.scopes REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'name');

ALTER TABLE grantline.scopes ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.subgroups REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('group_name', 'member_group');

ALTER TABLE grantline.subgroups ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.suspensions REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'user_id');

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.tokens REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'id');

ALTER TABLE grantline.tokens ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.user_assignments REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('role', 'user_id');

ALTER TABLE grantline.user_assignments ENABLE ALWAYS TRIGGER feed_update_old;

CREATE TRIGGER feed_update_old AFTER UPDATE ON grantline.users REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION grantline.add_to_feed('', 'user_id');

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER feed_update_old;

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

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.applications FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('', 'name');

ALTER TABLE grantline.applications ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.default_roles FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('', 'role');

ALTER TABLE grantline.default_roles ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.elevations FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('role', 'user_id');

ALTER TABLE grantline.elevations ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.group_assignments FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('role', 'group_name');

ALTER TABLE grantline.group_assignments ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.groups FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('', 'name');

ALTER TABLE grantline.groups ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.memberships FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('group_name', 'user_id');

ALTER TABLE grantline.memberships ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.permissions FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('', 'name');

ALTER TABLE grantline.permissions ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.role_permissions FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('', 'role');

ALTER TABLE grantline.role_permissions ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.roles FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('', 'name');

ALTER TABLE grantline.roles ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.scopes FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('', 'name');

ALTER TABLE grantline.scopes ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.subgroups FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('group_name', 'member_group');

ALTER TABLE grantline.subgroups ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.suspensions FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('', 'user_id');

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.user_assignments FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('role', 'user_id');

ALTER TABLE grantline.user_assignments ENABLE ALWAYS TRIGGER note_write;

CREATE TRIGGER note_write AFTER INSERT OR DELETE OR UPDATE ON grantline.users FOR EACH ROW WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.note_write('', 'user_id');

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER note_write;

CREATE CONSTRAINT TRIGGER prune AFTER INSERT ON grantline.feed DEFERRABLE INITIALLY DEFERRED FOR EACH ROW WHEN (((new.id > 0) AND ((new.id % (500)::bigint) = 0))) EXECUTE FUNCTION grantline.prune_at_commit();

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.applications FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.applications ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.default_roles FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.default_roles ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.elevations FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.elevations ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.group_assignments FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.group_assignments ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.groups FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.groups ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.memberships FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.memberships ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.permissions FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.permissions ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.role_permissions FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.role_permissions ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.roles FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.roles ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.scopes FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.scopes ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.subgroups FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.subgroups ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.suspensions FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.suspensions ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.user_assignments FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.user_assignments ENABLE ALWAYS TRIGGER wait_for_apply;

CREATE TRIGGER wait_for_apply BEFORE INSERT OR DELETE OR UPDATE ON grantline.users FOR EACH STATEMENT WHEN (((current_setting('grantline.reconciling'::text, true) IS DISTINCT FROM 'on'::text) OR (NOT has_table_privilege((COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text))::name, ('grantline.audit'::regclass)::oid, 'insert'::text)))) EXECUTE FUNCTION grantline.wait_before_write();

ALTER TABLE grantline.users ENABLE ALWAYS TRIGGER wait_for_apply;

REVOKE ALL ON FUNCTION grantline.add_member(user_id text, group_name text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.add_to_feed() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.add_user_and_scopes(id text, path text[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.assign(user_id text, role text, scope text, expires timestamp with time zone) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.begin_write(user_id text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.can(user_id text, permission text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.end_orphaned_tokens() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.end_tokens_after_write() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.is_cut(cuts jsonb, user_id text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.is_local_write(table_schema name) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.is_orphaned(token grantline.tokens) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.lookup_keys(scope_hashes bigint[], names text[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.lower_of(a text, b text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.note_write() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.path_to(scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.prune_at_commit() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.prune_feed(kept integer) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.refuse_rewrite() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.remove_member(user_id text, group_name text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.remove_unneeded_user(id text, path text[]) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.require_grant(writer text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.require_name(what text, name text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.scopes_where(user_id text, permission text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.search_scopes_where(user_id text, permission text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.suspensions_behind(token grantline.tokens) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.unassign(user_id text, role text, scope text) FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.wait_before_write() FROM PUBLIC;

REVOKE ALL ON FUNCTION grantline.wait_for_apply() FROM PUBLIC;
