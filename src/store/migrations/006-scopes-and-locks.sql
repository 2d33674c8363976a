-- Every review asks which suspensions were lifted. A long log takes a while to index, so this comes before the locks.
create index audit_suspensions on grantline.audit (seq) where strpos(entry::text, '"kind":"suspension"') > 0;

-- Writers first, and then the three tables that readers must wait for, in the order in which readers take them.
lock table grantline.scopes, grantline.applications, grantline.permissions, grantline.roles, grantline.role_permissions,
  grantline.users, grantline.groups, grantline.memberships, grantline.subgroups, grantline.user_assignments,
  grantline.group_assignments, grantline.default_roles, grantline.suspensions, grantline.elevations, grantline.head
  in share row exclusive mode;
lock table grantline.migrations, grantline.tokens, grantline.suspensions;

-- A program that knows only this many migrations can still read the store. Null: only one that knows this migration.
alter table grantline.migrations add oldest_reader integer;

-- How far the store has gone past `git_commit` while some tenants wait behind a refused step.
alter table grantline.head add progress jsonb;


-- Suspensions have a scope.

alter table grantline.suspensions drop constraint suspensions_scope_check;
drop index grantline.suspensions_key;
create unique index suspensions_key on grantline.suspensions (user_id, hashtextextended(scope, 0));

-- The notes on how this is planned are in 002-checks.sql.
create or replace function grantline.can(user_id text, permission text, scope text default '/') returns boolean
language plpgsql stable parallel safe security definer
set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan
set enable_seqscan = off
set enable_bitmapscan = off
as $$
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
$$;


-- Tokens that are made for someone else have limits.

alter table grantline.tokens
  add made_by text, -- null only if Grantline 0.1 made it, which left that to the audit log
  add limits jsonb, -- [{scope, maker, ceiling}]; null if its user made it
  add cuts jsonb not null default '[]'; -- [{user, scope}]: what is given to them there no longer counts for this token

create function grantline.is_cut(cuts jsonb, user_id text, scope text) returns boolean
language sql immutable as $$
  select exists (
    select from jsonb_to_recordset(cuts) as cut("user" text, scope text)
    where cut."user" = user_id and grantline.lower_of($3, cut.scope) = $3
  );
$$;

-- The suspensions of a token's user and makers, as cuts.
create function grantline.suspensions_behind(token grantline.tokens) returns jsonb
language sql stable as $$
  select coalesce(jsonb_agg(jsonb_build_object('user', s.user_id, 'scope', s.scope)), '[]') from grantline.suspensions s
  where s.user_id = token.user_id or token.limits @> jsonb_build_array(jsonb_build_object('maker', s.user_id));
$$;

-- Whether a token has no scope left, as its user or its maker has been removed from or suspended in each.
create function grantline.is_orphaned(token grantline.tokens) returns boolean
language sql stable as $$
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

-- Makes a suspension or a removal last for the tokens that it meets, so that neither resuming someone nor reusing their
-- id brings those back. A token that an open transaction holds is left to the next call: a suspension must not wait.
create or replace function grantline.end_orphaned_tokens() returns void
language sql as $$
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


-- Locks are rows, as only a role that may write a row can lock it. Any role can take an advisory lock, and any role that
-- can name a table can hold up a lock on it by preparing an update.

create table grantline.locks (name text primary key);

-- Other writers share one of these rows, and an apply takes them all. With a single row, writers that overlap could
-- keep an apply waiting for ever, since shared locks on a row do not queue.
insert into grantline.locks select 'apply' union all select 'writers ' || slot from generate_series(0, 31) slot;

create function grantline.wait_for_apply() returns void
language plpgsql as $$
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

create function grantline.wait_before_write() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
  perform grantline.wait_for_apply();
  return null;
end
$$;

-- Checks the arguments, waits for any apply to finish, and gives the path down to the scope.
create or replace function grantline.begin_write(user_id text, scope text) returns text[]
language plpgsql as $$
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

do $$
declare
  -- Any role can set the parameter, so it is believed only of one that may write the audit log.
  not_reconciler constant text := $when$
    current_setting('grantline.reconciling', true) is distinct from 'on'
    or not has_table_privilege(coalesce(nullif(current_setting('role'), 'none'), session_user), 'grantline.audit'::regclass, 'insert')
  $when$;
  live record;
begin
  for live in
    select * from (values
      ('scopes', '', 'name'), ('applications', '', 'name'), ('permissions', '', 'name'), ('roles', '', 'name'),
      ('role_permissions', '', 'role'), ('users', '', 'user_id'), ('groups', '', 'name'),
      ('memberships', 'group_name', 'user_id'), ('subgroups', 'group_name', 'member_group'),
      ('user_assignments', 'role', 'user_id'), ('group_assignments', 'role', 'group_name'),
      ('default_roles', '', 'role'), ('suspensions', '', 'user_id'), ('elevations', 'role', 'user_id')
    ) as keys(name, of_column, name_column)
  loop
    execute format($triggers$
      create or replace trigger note_write after insert or update or delete on grantline.%1$I for each row
        when (%4$s) execute function grantline.note_write(%2$L, %3$L);
      create trigger wait_for_apply before insert or update or delete on grantline.%1$I
        when (%4$s) execute function grantline.wait_before_write();
      alter table grantline.%1$I enable always trigger note_write, enable always trigger wait_for_apply;
    $triggers$, live.name, live.of_column, live.name_column, not_reconciler);
  end loop;

  execute format($triggers$
    create or replace trigger end_tokens after update or delete or truncate on grantline.users
      when (%1$s) execute function grantline.end_tokens_after_write();
    create or replace trigger end_tokens after insert or update on grantline.suspensions
      when (%1$s) execute function grantline.end_tokens_after_write();
    alter table grantline.users enable always trigger end_tokens;
    alter table grantline.suspensions enable always trigger end_tokens;
  $triggers$, not_reconciler);
end
$$;

revoke all on function grantline.is_cut, grantline.suspensions_behind, grantline.is_orphaned, grantline.wait_for_apply,
  grantline.wait_before_write from public;
