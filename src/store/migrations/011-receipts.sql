-- Each write leaves a row here, in its own transaction, so that a process which lost the reply to COMMIT can find out
-- whether it took effect. src/store/transactions/receipts.ts writes, reads and prunes them.
create table grantline.receipts (
  id uuid primary key, -- chosen at random by the process that writes
  at timestamptz not null default clock_timestamp()
);
create index receipts_ages on grantline.receipts (at);
