-- For writers other than the reconciler. What they write takes effect at once, and is drift unless
-- the policy leaves it unmanaged. Like `can`, each copies its arguments to be rid of the caller's collation.

create function grantline.require_name(what text, name text) returns void
language plpgsql immutable as $$
begin
  if name is null or length(name) not between 1 and 200 or name <> normalize(btrim(name))
    or name ~ '[*\u0001-\u001f\u007f-\u009f\u00ad\u061c\u180e\u200b-\u200f\u2028-\u202e\u2060-\u206f\ufeff]' then
    raise exception '% is not a valid %', coalesce(to_json(name)::text, 'null'), what using
      errcode = 'invalid_parameter_value',
      hint = 'A name has 1 to 200 visible characters in Unicode NFC, no * and no space at either end.';
  end if;
end
$$;

-- Checks the arguments, waits for any apply to finish, and gives the path down to the scope.
create function grantline.begin_write(user_id text, scope text) returns text[]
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
  perform pg_advisory_xact_lock_shared(x'6772616e746c696e'::bigint);
  return path;
end
$$;

create function grantline.add_user_and_scopes(id text, path text[]) returns void
language sql as $$
  insert into grantline.scopes (scope, name, implicit)
  select path[depth - 1], split_part(path[depth], '/', -1), true from generate_series(2, cardinality(path)) depth
  on conflict do nothing;

  insert into grantline.users (scope, user_id, implicit)
  select path[cardinality(path)], id, true
  where not exists (select from grantline.users u where u.user_id = id and u.scope = any(path))
  on conflict do nothing;
$$;

-- A user row that a writer made goes with the last row that needed it, as it gives the default roles.
create function grantline.remove_unneeded_user(id text, path text[]) returns void
language sql as $$
  delete from grantline.users u
  where u.user_id = id and u.implicit and u.scope = any(path)
    and not exists (select from grantline.user_assignments a where a.user_id = id and u.scope = any(grantline.path_to(a.scope)))
    and not exists (select from grantline.memberships m where m.user_id = id and u.scope = any(grantline.path_to(m.scope)));
$$;

create function grantline.assign(user_id text, role text, scope text default '/', expires timestamptz default null)
returns void language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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
$$;

create function grantline.unassign(user_id text, role text, scope text default '/')
returns void language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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
$$;

create function grantline.add_member(user_id text, group_name text, scope text default '/')
returns void language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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
$$;

create function grantline.remove_member(user_id text, group_name text, scope text default '/')
returns void language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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
$$;

-- Who last wrote each row, other than the reconciler. Drift is found by comparing rows; this only adds who did it.
create table grantline.last_writes (
  row_key bytea primary key, -- SHA-256 of the table and the row's key; of the table alone for a truncation
  database_role text not null,
  application text,
  actor text,
  at timestamptz(3) not null
);

-- Its arguments are the columns that follow the scope in the row's key.
create function grantline.note_write() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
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

do $$
declare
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
    -- "always", so that session_replication_role does not switch them off.
    execute format($triggers$
      create trigger note_write after insert or update or delete on grantline.%1$I for each row
        when (current_setting('grantline.reconciling', true) is distinct from 'on')
        execute function grantline.note_write(%2$L, %3$L);
      create trigger note_truncate after truncate on grantline.%1$I execute function grantline.note_write();
      alter table grantline.%1$I enable always trigger note_write, enable always trigger note_truncate;
    $triggers$, live.name, live.of_column, live.name_column);
  end loop;
end
$$;

revoke all on all functions in schema grantline from public;
