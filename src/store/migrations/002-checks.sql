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

-- The settings keep one index-only plan per session, whatever the statistics say after a large apply.
create function grantline.can(user_id text, permission text, scope text default '/') returns boolean
language plpgsql stable parallel safe security definer
set search_path = pg_catalog, pg_temp
set plan_cache_mode = force_generic_plan
set enable_seqscan = off
set enable_bitmapscan = off
set jit = off
as $$
declare
  path text[] := grantline.path_to(can.scope);
  keys bigint[];
  step text;
  is_platform_only boolean;
  is_wildcard boolean;
  held text[];
begin
  if path is null then return false; end if;
  foreach step in array path loop keys := keys || hashtextextended(step, 0); end loop;

  select p.platform_only, p.wildcard into is_platform_only, is_wildcard
  from grantline.permissions p
  where p.name = can.permission and hashtextextended(p.scope, 0) = any(keys) and p.scope = any(path)
    and not exists (select from grantline.suspensions s where s.user_id = can.user_id)
  order by p.scope <> '/', length(p.scope) limit 1;
  if not found then return false; end if;
  if is_platform_only then
    path := path[1:1];
    keys := keys[1:1];
  end if;

  with recursive member_of(name, depth) as (
    select m.group_name, array_position(path, m.scope::text collate "default") from grantline.memberships m
    where m.user_id = can.user_id and hashtextextended(m.scope, 0) = any(keys) and m.scope = any(path)
      and (m.expires is null or m.expires > statement_timestamp())
    union
    select outer_group.* from member_of, lateral (
      select s.group_name, array_position(path, s.scope::text collate "default") from grantline.subgroups s
      where s.member_group = member_of.name and hashtextextended(s.scope, 0) = any(keys) and s.scope = any(path[member_of.depth:])
      offset 0
    ) outer_group
  )
  select array_agg(given.role::text) into held from (
    select a.role, a.scope, a.on_demand from grantline.user_assignments a
    where a.user_id = can.user_id and hashtextextended(a.scope, 0) = any(keys) and a.scope = any(path)
      and (a.expires is null or a.expires > statement_timestamp())
    union all
    select by_group.* from member_of, lateral (
      select a.role, a.scope, a.on_demand from grantline.group_assignments a
      where a.group_name = member_of.name and hashtextextended(a.scope, 0) = any(keys) and a.scope = any(path[member_of.depth:])
        and (a.expires is null or a.expires > statement_timestamp())
      offset 0
    ) by_group
    union all
    select d.role, d.scope, false from grantline.default_roles d
    where hashtextextended(d.scope, 0) = any(keys) and d.scope = any(path) and exists (
      select from grantline.users u
      where u.user_id = can.user_id and hashtextextended(u.scope, 0) = any(keys)
        and u.scope = any(path[array_position(path, d.scope::text collate "default"):])
      offset 0
    )
  ) given
  where given.on_demand is not true or exists (
    select from grantline.elevations e
    where e.user_id = can.user_id and e.scope = given.scope and e.role = given.role and e.expires > statement_timestamp()
    offset 0
  );
  if held is null then return false; end if;

  return exists (
    with recursive holds(role) as (
      select unnest(held) collate "C"
      union
      select inner_role.name from holds, lateral (
        select unnest(r.includes) as name from grantline.roles r
        where r.name = holds.role and hashtextextended(r.scope, 0) = any(keys) and r.scope = any(path)
        offset 0
      ) inner_role
    )
    select from holds
    where exists (
      select from grantline.role_permissions rp
      where rp.role = holds.role and hashtextextended(rp.scope, 0) = any(keys) and rp.scope = any(path)
        and rp.permission = any(can.permission || array(
          select w.name::text from grantline.permissions w
          where w.wildcard and hashtextextended(w.scope, 0) = any(keys) and w.scope = any(path)
        ))
      offset 0
    ) or exists (
      select from grantline.role_permissions rp
      where rp.role = holds.role and hashtextextended(rp.scope, 0) = any(keys) and rp.scope = any(path)
        and strpos(rp.permission, '*') > 0
        and (rp.permission = '*' or is_wildcard is not true
          and length(can.permission) >= length(rp.permission) - 1
          and starts_with(can.permission, split_part(rp.permission, '*', 1))
          and starts_with(reverse(can.permission), reverse(substr(rp.permission, strpos(rp.permission, '*') + 1))))
      offset 0
    )
  );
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
