- name: an unchanged policy is clean, and access flows down but not up or sideways
  expect: clean
  can: [[bob, acme, users:read], [bob, acme/emea/paris, users:read], [rhea, globex, billing:write]]
  cannot: [[bob, /, users:read], [bob, globex, users:read], [bob, acme-corp, users:read], [nobody, acme, users:read]]

- name: a star gives nothing outside the catalog, and nothing platform-only in a tenant
  expect: clean
  can: [[rhea, acme, tenants:create]]
  cannot: [[rhea, /, made:up], [ada, acme, tenants:create]]

- name: list order and empty lists are no change
  change:
    acme:
      roles:
        { lead: { permissions: [groups:manage, roles:assign, roles:manage, users:write, users:read], includes: [] } }
      groups: { helpdesk: { groups: [] } }
  expect: clean

- name: an empty list and an empty map stand for each other
  change: { acme: { roles: { lead: { includes: {} } }, rules: [], settings: [], defaultRoles: {} } }
  files: { extra.yaml: "{ scope: acme, roles: [], assignments: {} }" }
  expect: clean

- name: a mistyped key is an error at its line, not a removal
  files:
    extra.yaml: |
      scope: acme
      groups:
        night-shift:
          member: [bob]
  expect: schema
  at: extra.yaml:4

- name: an unknown role is an error at its line
  files:
    extra.yaml: |
      scope: acme
      assignments:
        - users: [bob]
          role: suport
  expect: unknown-reference
  at: extra.yaml:4

- name: a role defined in two files
  files: { extra.yaml: "scope: acme\nroles:\n  support: { permissions: [audit:read] }\n" }
  expect: duplicate

- name: a key written twice
  files:
    { extra.yaml: "scope: acme\ngroups:\n  night-shift: { members: [bob] }\n  night-shift: { members: [carol] }\n" }
  expect: duplicate

- name: broken YAML
  files: { extra.yaml: "scope: acme\ngroups: [helpdesk\n" }
  expect: syntax

- name: a policy without a version
  change: { /: { version: null } }
  expect: schema

- name: names that look like numbers, booleans and object internals stay text
  files:
    extra.yaml: |
      scope: acme
      users: [007, 1e3, no, 12345678901234567890, __proto__]
      groups:
        constructor: { members: [007, 1e3, no, 12345678901234567890, __proto__] }
      assignments:
        - { role: auditor, groups: [constructor] }
  expect: ready
  can:
    [
      ["007", acme, audit:read],
      ["1e3", acme, audit:read],
      ["12345678901234567890", acme, audit:read],
      [__proto__, acme, audit:read],
    ]
  cannot: [["7", acme, audit:read], ["1000", acme, audit:read]]

- name: a reference in another letter case means the declared user
  change: { acme: { groups: { helpdesk: { members: [Bob] } } } }
  expect: clean
  cannot: [[Bob, acme, users:read]]

- name: a zero-width character in a name
  files: { extra.yaml: "scope: acme\nusers: [\"ad\\u200Ba\"]\n" }
  expect: schema

- name: a tenant cannot reuse the name of a platform role
  change: { acme: { roles: { owner: { permissions: [users:read] } } } }
  expect: duplicate

- name: a tenant cannot refer to another tenant's role
  change: { globex: { +assignments: [{ role: support, users: [hal] }] } }
  expect: unknown-reference

- name: groups in a cycle
  change: { acme: { groups: { helpdesk: { groups: [accounts] }, accounts: { groups: [helpdesk] } } } }
  expect: cycle

- name: members of a nested group get the outer group's roles only
  change: { acme: { groups: { accounts: { groups: [helpdesk] } } } }
  expect: ready
  access: [bob acme +billing:read]

- name: a new permission reaches every holder of a matching pattern
  change: { /: { permissions: { users:export: Export users } } }
  expect: ready
  access: [rhea / +users:export, owen acme +users:export, ada acme +users:export, gus globex +users:export]

- name: losing one of two paths loses nothing
  given: { acme: { +assignments: [{ role: viewer, users: [bob] }] } }
  change: { acme: { groups: { helpdesk: { members: [] } } } }
  expect: ready
  access: []

- name: a rename changes nobody's access
  change:
    acme:
      roles: { support: null, tier-one: { permissions: [users:read], previously: [support] } }
      -assignments: [{ role: support, groups: [helpdesk] }]
      +assignments: [{ role: tier-one, groups: [helpdesk] }]
  expect: ready
  access: []

- name: an extension counts in its tenant only
  given:
    {
      globex: { +assignments: [{ role: viewer, users: [hal] }] },
      acme: { +assignments: [{ role: viewer, users: [bob] }] },
    }
  change: { acme: { extensions: { viewer: [audit:read] } } }
  expect: ready
  access: [bob acme +audit:read]

- name: a wildcard permission gives everything in the tenant
  change:
    /: { permissions: { everything: { wildcard: true } } }
    acme: { roles: { boss: { permissions: [everything] } }, +assignments: [{ role: boss, users: [bob] }] }
  expect: ready
  can: [[bob, acme, billing:write]]
  cannot: [[bob, acme, tenants:create], [bob, globex, billing:write]]

- name: a platform-only role assigned in a tenant
  change:
    /: { roles: { operator: { permissions: [tenants:create] } } }
    acme: { +assignments: [{ role: operator, users: [bob] }] }
  expect: platform-only

- name: an application's role holds only that application's permissions
  change:
    /:
      applications: { erp: ERP, crm: CRM }
      permissions: { erp/invoices:read: Invoices, crm/deals:write: Deals }
      roles: { erp/accountant: { permissions: [erp/invoices:read, crm/deals:write] } }
  expect: wrong-application

- name: expired and on-demand assignments give nothing
  change:
    acme:
      +assignments:
        - { role: auditor, users: [bob], expires: 2020-01-01 }
        - { role: auditor, users: [carol], onDemand: true }
  expect: ready
  access: []
  cannot: [[bob, acme, audit:read], [carol, acme, audit:read]]

- name: a role with a maximum duration assigned for good
  given: { /: { roles: { auditor: { maxDuration: 8h } } } }
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: max-duration

- name: a role with a maximum duration assigned within it
  given: { /: { roles: { auditor: { maxDuration: 8h } } } }
  change: { acme: { +assignments: [{ role: auditor, users: [bob], expires: IN_4_HOURS }] } }
  expect: ready
  can: [[bob, acme, audit:read]]

- name: separated roles met through a group and an included role
  given: { acme: { rules: { apart: { separate: [finance, auditor] } } } }
  change: { acme: { roles: { reviewer: { includes: [auditor] } }, +assignments: [{ role: reviewer, users: [carol] }] } }
  expect: rule

- name: one role per member, with the default role not counted
  given: { /: { rules: { one-role: { maxRoles: 1 } } } }
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: rule

- name: every tenant keeps an admin
  given: { /: { rules: { keep-an-admin: { role: admin, minHolders: 1, perChild: true } } } }
  change: { globex: { assignments: [] } }
  expect: rule

- name: a privileged role needs an attribute
  given: { /: { rules: { auditors-use-mfa: { role: auditor, require: { mfa: true } } } } }
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: rule

- name: a role name that breaks the naming rule
  given: { /: { rules: { slugs: { roleNames: "^[a-z][a-z0-9-]{1,39}$" } } } }
  change: { acme: { roles: { Night Shift: { permissions: [users:read] } } } }
  expect: rule

- name: a failing test
  given: { acme: { tests: [{ permission: billing:read, only: [rhea, owen, ada, carol] }] } }
  change: { acme: { groups: { accounts: { +members: [bob] } } } }
  expect: test

- name: the last holder of everything may not become temporary
  change: { /: { assignments: [{ role: root, users: [rhea], expires: 2090-01-01 }] } }
  expect: lockout

- name: a platformOnly group is given a role at the platform
  given: { /: { groups: { staff: { members: [rhea], platformOnly: true } } } }
  change: { /: { +assignments: [{ role: viewer, groups: [staff] }] } }
  by: rhea
  expect: ready

- name: a tenant gives a role to a platformOnly group
  given: { /: { groups: { staff: { members: [rhea], platformOnly: true } } } }
  change: { acme: { +assignments: [{ role: viewer, groups: [staff] }] } }
  expect: platform-only

- name: a tenant puts a platformOnly group in its own
  given: { /: { groups: { staff: { members: [rhea], platformOnly: true } } } }
  change: { acme: { groups: { helpdesk: { groups: [staff] } } } }
  expect: platform-only

- name: a tenant's own group cannot be platformOnly
  change: { acme: { groups: { helpdesk: { platformOnly: true } } } }
  expect: schema
