-- One index takes the place of two, since each costs every entry of a large apply some time. It also tells apart the
-- entries that those two lumped together for all tenants. src/store/log/indexes.ts repeats and explains these expressions.
create index audit_by_tenant on grantline.audit (
  hashtextextended(case
    when entry::text like '{"event":"change"%'
    then split_part(split_part(split_part(entry::text, '"scope":"', 2), '"', 1), '/', 1)
    else split_part(entry::text, '"', 4) || '/' ||
      split_part(split_part(split_part(replace(entry::text, '"scopes":["', '"scope":"'), '"scope":"', 2), '"', 1), '/', 1)
  end collate "C", 0),
  seq,
  hashtextextended(split_part(split_part(entry::text, '"user":"', 2), '"', 1) collate "C", 0)
);

-- Where each scope's own log starts.
create index audit_scopes_by_tenant on grantline.audit (
  hashtextextended(case
    when entry::text like '{"event":"change"%'
    then split_part(split_part(split_part(entry::text, '"scope":"', 2), '"', 1), '/', 1)
    else split_part(entry::text, '"', 4) || '/' ||
      split_part(split_part(split_part(replace(entry::text, '"scopes":["', '"scope":"'), '"scope":"', 2), '"', 1), '/', 1)
  end collate "C", 0),
  seq
) where strpos(entry::text, '"kind":"scope"') > 0;

-- A token or a refusal can name several tenants, and a refusal several users.
create index audit_by_other_names on grantline.audit using gin (
  (array_remove(
    string_to_array(regexp_replace(case
      when entry::text like '{"event":"token"%'
      then replace(regexp_replace(split_part(entry::text, '"scopes":["', 2), '"[a-z]+":.*', ''), ',"', ',"' || chr(10))
      else '/' || replace(entry::text, '"scope":"', chr(10))
    end, '["/][^' || chr(10) || ']*', '', 'g'), chr(10)),
    split_part(split_part(split_part(replace(entry::text, '"scopes":["', '"scope":"'), '"scope":"', 2), '"', 1), '/', 1)
  )::varchar(200)[] collate "C"),
  (string_to_array(
    regexp_replace(replace(entry::text, '"user":"', chr(10)), '"[^' || chr(10) || ']*', '', 'g'), chr(10)
  )::varchar(200)[] collate "C")
) with (fastupdate = off) where entry::text like any (array['{"event":"token"%', '{"event":"refusal"%']);

-- Knowing that a tenant has many entries, the planner would walk the whole log in the hope of meeting them early.
alter index grantline.audit_by_tenant alter column 1 set statistics 0;
alter index grantline.audit_by_tenant alter column 3 set statistics 0;

drop index if exists grantline.audit_tenants, grantline.audit_users, grantline.audit_scopes;
