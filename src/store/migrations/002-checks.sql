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

-- A check looks for any of some names at any of some scopes. Given two lists, the planner may search by one and filter
-- by the other, and so read every tenant's "admin", or all the groups of one tenant. So each pair becomes one number,
-- which lies near the others of its scope. Pairs can share a number, so each query compares the texts too.
create function grantline.lookup_keys(scope_hashes bigint[], names text[]) returns bigint[]
language plpgsql immutable parallel safe as $$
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

create index subgroups_lookup on grantline.subgroups
  ((hashtextextended(scope, 0) # hashtext(member_group)));
create index group_assignments_lookup on grantline.group_assignments
  ((hashtextextended(scope, 0) # hashtext(group_name)));
create index includes_lookup on grantline.roles
  ((hashtextextended(scope, 0) # hashtext(name))) where includes is not null;
create index named_permissions_lookup on grantline.role_permissions
  ((hashtextextended(scope, 0) # hashtext(role)), permission) where strpos(permission, '*') = 0;
create index patterns_lookup on grantline.role_permissions
  ((hashtextextended(scope, 0) # hashtext(role))) where strpos(permission, '*') > 0;
create index wildcards_lookup on grantline.permissions (hashtextextended(scope, 0)) where wildcard;

-- Small queries, with at most two index scans each: a scan takes 27 KB, and with five of them the allocator returns
-- memory to the kernel on every call, which doubles its time. The function is stable, so they share the caller's
-- snapshot. The settings keep one plan for each, by index, whatever the statistics say. Names are compared with
-- array_position, which no index can serve, so that the index is always the one above.
create function grantline.can(user_id text, permission text, scope text default '/') returns boolean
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
$$;

-- The lower of two scopes. Null if neither lies within the other.
create function grantline.lower_of(a text, b text) returns text
language sql immutable parallel safe as $$
  select case when b = '/' or starts_with(a || '/', b || '/') then a when a = '/' or starts_with(b, a || '/') then b end;
$$;

-- Every scope that the store knows where a user holds a permission, so that row-level security can ask once.
-- `can` is asked only where access could start, and the answer flows down from there.
create function grantline.scopes_where(user_id text, permission text) returns setof text
language sql stable parallel safe security definer
set search_path = pg_catalog, pg_temp
set jit = off
as $$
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
$$;

revoke all on all functions in schema grantline from public;
