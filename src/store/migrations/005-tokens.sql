-- Bearer tokens of the HTTP API. Only a hash of each secret is kept.
create table grantline.tokens (
  id text primary key,
  hash text not null unique,
  user_id grantline.name not null,
  name text,
  scopes text[] collate "C" not null, -- where the user was listed when it was made
  cursor_key text not null,
  created grantline.instant not null,
  expires grantline.instant not null,
  ended text check (ended in ('revoked', 'suspended', 'removed'))
);

-- Ends a token for good, so that neither resuming its user nor reusing their id brings it back.
create function grantline.end_orphaned_tokens() returns void
language sql as $$
  update grantline.tokens t set ended = 'suspended'
  where ended is null and exists (select from grantline.suspensions s where s.user_id = t.user_id);

  update grantline.tokens t set ended = 'removed'
  where ended is null and expires > now()
    and not exists (select from grantline.users u where u.user_id = t.user_id and u.scope = any(t.scopes));
$$;

create function grantline.end_tokens_after_write() returns trigger
language plpgsql security definer set search_path = pg_catalog, pg_temp as $$
begin
  perform grantline.end_orphaned_tokens();
  return null;
end
$$;

-- The reconciler changes a row by deleting and inserting it, so it calls the function itself when it is done.
create trigger end_tokens after update or delete or truncate on grantline.users
  when (current_setting('grantline.reconciling', true) is distinct from 'on')
  execute function grantline.end_tokens_after_write();
create trigger end_tokens after insert or update on grantline.suspensions
  when (current_setting('grantline.reconciling', true) is distinct from 'on')
  execute function grantline.end_tokens_after_write();
alter table grantline.users enable always trigger end_tokens;
alter table grantline.suspensions enable always trigger end_tokens;

revoke all on function grantline.end_orphaned_tokens, grantline.end_tokens_after_write from public;
