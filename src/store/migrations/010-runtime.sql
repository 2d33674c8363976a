-- A tenant's part of the log, a user's, and where each scope's own starts. src/store/audit.ts repeats these expressions.
-- A long log takes a while to index, so this comes before the locks.
create index audit_tenants on grantline.audit ((
  case when starts_with(entry::text, '{"event":"change"') or starts_with(entry::text, '{"event":"request"')
  then split_part(split_part(split_part(entry::text, '"scope":"', 2), '"', 1), '/', 1) else '*' end collate "C"
), seq);
create index audit_users on grantline.audit ((
  case when starts_with(entry::text, '{"event":"change"') or starts_with(entry::text, '{"event":"request"')
  then split_part(split_part(entry::text, '"user":"', 2), '"', 1) else '*' end collate "C"
), seq);
create index audit_scopes on grantline.audit (seq) where strpos(entry::text, '"kind":"scope"') > 0;

-- 'runtime' for a row that the API made. The live rows know it, so that such rows outlast a broken log.
alter table grantline.scopes add owner text check (owner = 'runtime');
alter table grantline.permissions add owner text check (owner = 'runtime');
alter table grantline.roles add owner text check (owner = 'runtime');
alter table grantline.role_permissions add owner text check (owner = 'runtime');
alter table grantline.users add owner text check (owner = 'runtime');
alter table grantline.groups add owner text check (owner = 'runtime');
alter table grantline.memberships add owner text check (owner = 'runtime');
alter table grantline.subgroups add owner text check (owner = 'runtime');
alter table grantline.user_assignments add owner text check (owner = 'runtime');
alter table grantline.group_assignments add owner text check (owner = 'runtime');

-- The revision and the digest before the latest unbroken run of run-time changes, which make no plan stale.
alter table grantline.head add before_runtime jsonb;

alter table grantline.tokens add can_write boolean not null default false;

-- Requests for access that wait in the store. src/store/requests.ts has the form of the JSON.
create table grantline.requests (
  id text collate "C" primary key,
  tenant grantline.name not null,
  status text not null check (status in ('pending', 'approved', 'rejected', 'withdrawn', 'lapsed', 'void')),
  lapses grantline.instant not null,
  facts jsonb not null
);
create index requests_pending on grantline.requests (tenant, lapses) where status = 'pending';
create index requests_requesters on grantline.requests ((facts -> 'requester' ->> 'user'), lapses);

-- A session of the console is a sealed cookie, so only its end is kept, until it would have expired anyway.
create table grantline.sign_outs (session text collate "C" primary key, expires grantline.instant not null);
