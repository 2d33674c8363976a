create table invoices (
  id serial primary key,
  tenant text not null,
  amount integer not null
);

insert into invoices (tenant, amount) values ('acme', 100), ('acme', 250), ('globex', 999);

alter table invoices enable row level security;

-- The subquery does not depend on the row, so it runs once for each statement.
create policy read_invoices on invoices for select
  using (tenant = any(array(select grantline.scopes_where(current_setting('app.user_id', true), 'billing:read'))));

grant select on invoices to application;
