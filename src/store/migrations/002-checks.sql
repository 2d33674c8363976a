-- The platform, then each scope down to the given one. Null if the text is not a path.
create function grantline.path_to(scope text) returns text[]
language plpgsql immutable strict parallel safe as $$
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

-- A few small queries, as starting one large one costs more than all of its lookups. The function is stable, so they
-- share the caller's snapshot. The settings keep one plan for each, by index, whatever the statistics say.
create function grantline.can(user_id text, permission text, scope text default '/') returns boolean
language plpgsql stable parallel safe security definer
set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan
set enable_seqscan = off
set enable_bitmapscan = off
as $$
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

-- Every scope that the store knows where a user holds a permission, so that row-level security can ask once.
-- `can` is asked only where access could start, and the answer flows down from there.
create function grantline.scopes_where(user_id text, permission text) returns setof text
language sql stable parallel safe security definer
set search_path = pg_catalog, pg_temp
set jit = off
as $$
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
$$;

revoke all on all functions in schema grantline from public;
