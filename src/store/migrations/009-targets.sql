-- What Grantline remembers of an application's own tables. src/targets/memory.ts has the form of `facts`.
create table grantline.target_memory (
  target text collate "C" not null,
  kind text collate "C" not null, -- platform, tenant or user
  key text collate "C" not null, -- the application's
  name text collate "C", -- the policy's name that is bound to that key
  ends bigint, -- when the first of a user's rows expires, in milliseconds
  facts text not null,
  -- The key leads, or a table with no statistics yet would be searched by its target alone.
  primary key (key, target, kind)
);
create index target_memory_scopes on grantline.target_memory (target, kind) where kind <> 'user';
create index target_memory_names on grantline.target_memory (name);
create index target_memory_ends on grantline.target_memory (ends) where ends is not null;
