-- Writes of different tenants run side by side. docs/architecture.md follows one from its route to its commit.

-- For each tenant, and for the platform as '/': the last entry of the log that changed it, and the digest of its part of
-- the record. A server compares these with its copy. They never vouch for anything: only the log does.
create table grantline.tenant_versions (
  tenant grantline.name primary key,
  audit_seq bigint not null,
  digest text -- null until its part of the record is first written again
);
insert into grantline.tenant_versions select '/', audit_seq from grantline.head;

-- Each tenant's entry among the scopes gets a page of its own, so that two sign-ups write no page in common.
do $$
declare
  shared text[];
begin
  with deleted as (
    delete from grantline.applied_pages
    where starts_with(body, '["scopes","/",') and hash = encode(sha256(convert_to(body, 'UTF8')), 'hex') returning body
  )
  select array_agg(body) into shared from deleted;
  insert into grantline.applied_pages (hash, body)
  select encode(sha256(convert_to(single, 'UTF8')), 'hex'), single
  from unnest(shared) page, json_array_elements(page::json -> 2 -> 0 -> 1) item, concat('["scopes","/",[["",[', item, ']]]]') single
  on conflict do nothing;
exception when data_exception then null; -- A forged page. The next apply writes the record again from the log.
end
$$;


-- The feed tells the entries of a tenant's write from all others, since `tenant_versions` accounts for those.

alter table grantline.feed add is_tenant_write boolean not null default false;
create index feed_of_others on grantline.feed (id) include (weight) where not is_tenant_write;

create or replace function grantline.add_to_feed() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
declare
  most constant integer := 5000;
  amount integer := most + 1;
  row_keys json;
  new_id bigint;
  -- Any role can set the parameter, so it is believed only of one that may write the audit log.
  by_tenant boolean := current_setting('grantline.tenant_write', true) is not distinct from 'on'
    and has_table_privilege(coalesce(nullif(current_setting('role'), 'none'), session_user), 'grantline.audit'::regclass, 'insert');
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

  insert into grantline.feed (table_name, keys, size, is_tenant_write) values (tg_table_name, row_keys, amount, by_tenant)
  returning id into new_id;
  -- Logical replication copies the entries, but not the sequence.
  if new_id = 1 then perform setval(pg_get_serial_sequence('grantline.feed', 'id'), max(id)) from grantline.feed; end if;
  if tg_table_name in ('tokens', 'suspensions') then
    perform pg_notify('grantline', 'tokens');
  elsif not by_tenant then -- A tenant's write sends one notification of its own.
    perform pg_notify('grantline', '');
  end if;
  return null;
end
$$;


-- Locks. src/store/transactions/locks.ts says what each is for.

insert into grantline.locks values ('turnstile') on conflict do nothing;

-- With null, it locks the whole store.
create function grantline.lock_store(tenants text[]) returns void
language plpgsql set enable_seqscan = off as $$
begin
  if tenants is null then
    insert into grantline.locks values ('turnstile') on conflict (name) do update set name = excluded.name;
    perform from grantline.migrations where version = 1 for update;
  else
    -- By name, so that two sign-ups of one name queue too. In order, so that two batches cannot each get half.
    insert into grantline.locks select 'tenant ' || tenant from unnest(tenants) tenant order by tenant collate "C"
    on conflict (name) do update set name = excluded.name where false;
    perform set_config('grantline.tenant_write', 'on', true);
    -- This waits for whoever has updated the row, and takes no lock itself.
    insert into grantline.locks values ('turnstile') on conflict do nothing;
    perform from grantline.migrations where version = 1 for share;
  end if;
  if not found then
    raise exception 'the row that serves as the lock of the store is missing, so restore it from a backup'
      using errcode = 'object_not_in_prerequisite_state';
  end if;
end
$$;

-- Only the holder of the head's row may add to the log.
create function grantline.lock_log() returns grantline.head
language plpgsql set enable_seqscan = off as $$
declare
  locked grantline.head;
begin
  loop
    select * into locked from grantline.head where is_only for update;
    if found then return locked; end if;
    insert into grantline.head (audit_seq, audit_hash) values (0, '') on conflict do nothing;
  end loop;
end
$$;


-- The log.

-- As `linkHash` in src/store/log/entries.ts.
create function grantline.link_hash(previous text, seq bigint, at text, entry text) returns text
language sql stable as $$
  select encode(sha256(convert_to(previous || chr(10) || seq::text || chr(10) || at || chr(10) || entry, 'UTF8')), 'hex');
$$;

create function grantline.instant_text(at timestamptz) returns text
language sql stable as $$
  select to_char(at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"');
$$;

-- As `addDigests` in src/store/record/digests.ts.
create function grantline.add_digests(a text, b text) returns text
language plpgsql immutable as $$
declare
  total text := '';
begin
  for place in 1..57 by 8 loop
    total := total || lpad(to_hex(
      (('x' || substr(a, place, 8))::bit(32)::bigint + ('x' || substr(b, place, 8))::bit(32)::bigint) % 4294967296
    ), 8, '0');
  end loop;
  return total;
end
$$;

-- Chains one entry for each line of `events`, which is a JSON object without its closing brace. Each entry also gets the
-- fields of `provenance`, and the last one those of `seal`.
create function grantline.append_entries(events text, provenance text, is_revision boolean, seal text default '')
returns void language plpgsql set enable_seqscan = off as $$
declare
  before grantline.head := grantline.lock_log();
  -- Read under the lock, so that times never go back along the log. A large write comes in several calls, which share it.
  logged_at text := coalesce(
    nullif(current_setting('grantline.logged_at', true), ''),
    set_config('grantline.logged_at', grantline.instant_text(clock_timestamp()), true)
  );
  ending text := concat(
    ',', case when is_revision then '"revision":' || before.revision + 1 || ',' end,
    provenance, ',"databaseRole":', to_json(session_user::text)
  );
  lines text[] := string_to_array(events, chr(10));
  amount integer := cardinality(lines);
  line text;
  place integer := 0;
  link text := before.audit_hash;
  links text[] := '{}';
begin
  foreach line in array lines loop
    place := place + 1;
    link := grantline.link_hash(link, before.audit_seq + place, logged_at, line || ending || case when place = amount then seal else '' end || '}');
    links[place] := link;
  end loop;
  insert into grantline.audit (seq, at, entry, hash)
  select before.audit_seq + number, logged_at::timestamptz, (event || ending || case when number = amount then seal else '' end || '}')::json, its_link
  from unnest(lines, links) with ordinality as entries(event, its_link, number);
  update grantline.head set audit_seq = before.audit_seq + amount, audit_hash = link where is_only;
end
$$;

-- The last statement of a write, sent with its COMMIT, so that the log is locked for no round trip.
-- `WriteSummary` in src/store/log/append.ts describes `summary`. Gives the head as it then is.
create function grantline.finish_write(events text, provenance text, summary jsonb) returns json
language plpgsql set enable_seqscan = off as $$
declare
  before grantline.head := grantline.lock_log();
  after grantline.head;
  is_revision boolean := summary ? 'revision';
  -- It ends the last entry. That is not read as JSON, as Postgres refuses some escapes that a refused name may hold.
  last_digest text := coalesce(
    (select substr(right(entry::text, 66), 1, 64) from grantline.audit
      where seq = before.audit_seq - (summary ->> 'appendedBefore')::bigint),
    summary -> 'origin' ->> 'logged'
  );
  new_digest text := last_digest;
  changed text := '';
begin
  -- Another tenant's write can end a token. It too holds the log's lock when it does, so one of the two comes first.
  if exists (select from grantline.tokens where id = summary ->> 'token' and ended is not null) then
    raise exception 'the token has ended' using errcode = 'GL001';
  end if;
  -- Under that lock too, or a user who is removed in two tenants at once would keep their tokens.
  if (summary -> 'mayEndTokens')::boolean then perform grantline.end_orphaned_tokens(); end if;

  if summary ? 'digestChange' then
    if last_digest = summary -> 'origin' ->> 'logged' then new_digest := summary -> 'origin' ->> 'sum'; end if;
    new_digest := grantline.add_digests(new_digest, summary ->> 'digestChange');
    changed := ',"tenantDigests":' || (summary ->> 'tenantDigests');
  end if;
  perform grantline.append_entries(events, provenance, is_revision, changed || ',"appliedDigest":"' || new_digest || '"');

  if is_revision then
    update grantline.head set revision = revision + 1, before_runtime = case summary ->> 'revision'
      when 'runtime' then coalesce(before_runtime, jsonb_build_object('revision', revision, 'appliedDigest', last_digest))
      when 'targets' then before_runtime
    end
    where is_only;
    perform pg_notify('grantline', concat_ws(' ', before.revision + 1, summary ->> 'writer'));
  end if;
  select * into after from grantline.head where is_only;
  insert into grantline.tenant_versions as known (tenant, audit_seq, digest)
  select it ->> 0, after.audit_seq, it ->> 1 from jsonb_array_elements(summary -> 'versions') it
  on conflict (tenant) do update set audit_seq = excluded.audit_seq, digest = coalesce(excluded.digest, known.digest);
  return json_build_object(
    'seq', after.audit_seq, 'hash', after.audit_hash, 'revision', after.revision,
    'appliedDigest', new_digest, 'beforeRuntime', after.before_runtime
  );
end
$$;

-- Whether a copy of the store is still right about the platform and these tenants, which the caller has locked. With
-- null, whether it is right about all. It also gives the state of the token that asks, which saves a statement.
-- `CopyPosition` in src/store/transactions/copy-check.ts describes `copy`.
create function grantline.check_copy(tenants text[], copy jsonb, token_id text) returns json
language plpgsql stable set enable_seqscan = off as $$
begin
  return json_build_object(
    'version', (select max(version) from grantline.migrations),
    -- Not by now(), which is from before the write waited for its locks. src/store/tokens.ts says the same of a token.
    'token', (
      select json_build_object('cuts', cuts, 'isActive', ended is null and expires > clock_timestamp()
        and not exists (select from grantline.suspensions s where s.user_id = t.user_id and s.scope = '/')
        and exists (select from grantline.users u where u.user_id = t.user_id and u.scope = any(t.scopes)))
      from grantline.tokens t where id = token_id
    ),
    'digests', (select json_agg(array[tenant, digest]) from grantline.tenant_versions where tenant = any(tenants || '{/}')),
    'isCurrent',
      -- The copy's history is this database's, and no write has changed these tenants since.
      exists (select from grantline.audit where seq = (copy ->> 'seq')::bigint and hash = copy ->> 'hash')
      and (copy ->> 'seq')::bigint >= case
        when tenants is null then (select audit_seq from grantline.head where is_only)
        else (select coalesce(max(audit_seq), 0) from grantline.tenant_versions where tenant = any(tenants || '{/}'))
      end
      -- No row has been written by hand, and no trigger has been switched off. src/store/live/feed.ts reads the same.
      and exists (select from grantline.feed where id = (copy ->> 'feedId')::bigint and nonce = (copy ->> 'nonce')::uuid)
      and (select coalesce(sum(weight), 0) from grantline.feed where not is_tenant_write) = (copy ->> 'others')::bigint
      and copy ->> 'triggers' = (
        select count(*) || ' ' || coalesce(sum(t.xmin::text::bigint), 0)
        from pg_catalog.pg_trigger t join pg_catalog.pg_class c on c.oid = t.tgrelid
        where c.relnamespace = 'grantline'::regnamespace
      )
      -- The end of the log is sound.
      and exists (
        select from grantline.head, grantline.audit last
        where is_only and last.seq = audit_seq and last.seq = (select max(seq) from grantline.audit) and last.hash = audit_hash
          and audit_hash = grantline.link_hash(
            coalesce((select hash from grantline.audit where seq < last.seq order by seq desc limit 1), ''),
            last.seq, grantline.instant_text(last.at), last.entry::text
          )
      )
  );
end
$$;

-- Keeps a write's receipt, and deletes a few that nobody will ask for any more. It waits for no other write.
create function grantline.keep_receipt(receipt uuid, kept_for interval) returns void
language plpgsql set enable_seqscan = off as $$
begin
  delete from grantline.receipts where id = any(array(
    select id from grantline.receipts where at < now() - kept_for order by at limit 10 for update skip locked
  ));
  insert into grantline.receipts (id) values (receipt);
end
$$;

revoke all on function grantline.keep_receipt, grantline.lock_store, grantline.lock_log, grantline.link_hash, grantline.instant_text,
  grantline.add_digests, grantline.append_entries, grantline.finish_write, grantline.check_copy from public;
