-- After pg_restore --no-acl every role may run every function. So those that run with the owner's rights, and write,
-- check their caller themselves.

-- While PUBLIC may not run the writer, Postgres has done the checking, also for a caller inside a function of its own.
create function grantline.require_grant(writer text) returns void
language plpgsql stable as $$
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

create or replace function grantline.assign(user_id text, role text, scope text default '/', expires timestamptz default null)
returns void language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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
$$;

create or replace function grantline.unassign(user_id text, role text, scope text default '/')
returns void language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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
$$;

create or replace function grantline.add_member(user_id text, group_name text, scope text default '/')
returns void language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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
$$;

create or replace function grantline.remove_member(user_id text, group_name text, scope text default '/')
returns void language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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
$$;

-- Whether a trigger should act. A logical subscriber gets its effects from the publisher, and making them again would
-- stop the subscription.
create function grantline.is_local_write(table_schema name) returns boolean
language plpgsql stable as $$
begin
  if table_schema <> 'grantline' then
    raise exception 'this trigger is only for the tables of grantline' using errcode = 'insufficient_privilege';
  end if;
  if current_setting('session_replication_role') <> 'replica' then return true; end if;
  return not exists (select from pg_stat_subscription where pid = pg_backend_pid());
end
$$;

create or replace function grantline.note_write() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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

create or replace function grantline.wait_before_write() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
  if grantline.is_local_write(tg_table_schema) then perform grantline.wait_for_apply(); end if;
  return null;
end
$$;

create or replace function grantline.end_tokens_after_write() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
  if grantline.is_local_write(tg_table_schema) then perform grantline.end_orphaned_tokens(); end if;
  return null;
end
$$;

revoke all on function grantline.require_grant, grantline.is_local_write from public;
