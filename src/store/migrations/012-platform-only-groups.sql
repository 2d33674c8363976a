-- A group of the platform that no tenant may give a role to, or put in a group. No check reads it.
alter table grantline.groups add platform_only boolean;
