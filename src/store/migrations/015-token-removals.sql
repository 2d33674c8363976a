-- Any tenant can list any id. That must not decide how long a token lasts for the others.

-- Makes a suspension or a removal last for the tokens that it meets, so that neither resuming someone nor reusing their
-- id brings those back. A token that an open transaction holds is left to the next call: a suspension must not wait.
create or replace function grantline.end_orphaned_tokens() returns void
language sql as $$
  -- A token that was made while only tenants that signed up listed its user also rests on later listings at the platform
  -- and in the tenants of the files. Otherwise the first could end it for all.
  with later as (
    select id, array(
      select u.scope from grantline.users u
      where u.user_id = t.user_id and (u.scope = '/' or exists (
        select from grantline.scopes s where s.scope = '/' and s.name = split_part(u.scope, '/', 1) and s.owner is null
      ))
    )::text[] as listings
    from grantline.tokens t
    where ended is null and expires > now() and limits is null and not exists (
      select from unnest(t.scopes) listed where not exists (
        select from grantline.scopes s where s.scope = '/' and s.name = split_part(listed, '/', 1) and s.owner = 'runtime'
      )
    )
  )
  update grantline.tokens t set scopes = t.scopes || later.listings from later
  where later.id = t.id and t.id in (
    select id from grantline.tokens where id in (select id from later where listings <> '{}') for update skip locked
  );

  -- Where its user or its maker has been removed, a token is cut, although another scope's listing keeps it going.
  with due as (
    select id, grantline.suspensions_behind(t) || (
      select coalesce(jsonb_agg(jsonb_build_object('user', t.user_id, 'scope', needed.scope)), '[]')
      from (
        select listed, t.user_id::text from unnest(t.scopes) listed
        union select scope, maker from jsonb_to_recordset(t.limits) as allowed(scope text, maker text) where maker is not null
      ) needed(scope, user_id)
      where not exists (
        select from grantline.users u where u.user_id = needed.user_id and u.scope = any(grantline.path_to(needed.scope))
      )
    ) as cuts
    from grantline.tokens t where ended is null and expires > now()
  )
  update grantline.tokens t
  set cuts = (select jsonb_agg(distinct cut) from jsonb_array_elements(t.cuts || due.cuts) cut) from due
  where due.id = t.id and t.id in (
    select id from grantline.tokens t join due using (id) where not t.cuts @> due.cuts for update of t skip locked
  );

  update grantline.tokens t
  set ended = case when grantline.suspensions_behind(t) = '[]' then 'removed' else 'suspended' end
  where id in (
    select id from grantline.tokens t
    where ended is null and expires > now() and grantline.is_orphaned(t) for update skip locked
  );
$$;
