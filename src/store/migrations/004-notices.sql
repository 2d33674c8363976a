-- What the daemon last told people, so that its copies say each thing once. It has no bearing on access.
create table grantline.notices (
  topic text primary key,
  state text not null
);
