# Sections, renames, rules and tests.

- name: a pattern matches the permissions of scopes below, which are denied elsewhere
  change: { acme/emea: { permissions: { docs:read: Read } } }
  expect: ready
  access: [rhea acme/emea +docs:read, owen acme/emea +docs:read, ada acme/emea +docs:read]
  cannot: [[ada, acme, docs:read], [rhea, globex, docs:read]]

- name: a star stands for the empty text too
  change: { acme: { roles: { support: { permissions: ["audit:read*"] } } } }
  expect: ready
  can: [[bob, acme, audit:read]]

- name: a pattern with two stars
  change: { acme: { roles: { support: { permissions: ["*:*"] } } } }
  expect: schema

- name: no pattern but a star matches a wildcard permission
  change:
    acme: { permissions: { users:all: { wildcard: true } }, roles: { support: { permissions: ["users:*"] } } }
  expect: ready
  can: [[ada, acme, users:all]]
  cannot: [[bob, acme, users:all], [bob, acme, audit:read]]

- name: a platform-only permission in a tenant's role
  change: { acme: { roles: { support: { permissions: [tenants:create] } } } }
  expect: platform-only

- name: a platform-only permission in an extension
  change: { acme: { extensions: { viewer: [tenants:create] } } }
  expect: platform-only

- name: a platform-only permission in what a default role includes
  change: { /: { roles: { operator: { permissions: [tenants:create] }, member: { includes: [operator] } } } }
  expect: platform-only

- name: a default pattern gives what is platform-only to users listed at the platform alone
  change: { /: { roles: { member: { +permissions: ["tenants:*"] } }, users: { pat: {} } } }
  expect: ready
  can: [[pat, acme, tenants:create]]
  cannot: [[bob, acme, tenants:create]]

- name: an extension gives nothing platform-only to a holder from the platform
  given: { /: { users: { pat: {} }, +assignments: [{ role: viewer, users: [pat] }] } }
  change: { acme: { extensions: { viewer: ["*"] } } }
  expect: ready
  can: [[pat, acme, audit:read]]
  cannot: [[pat, acme, tenants:create], [pat, /, audit:read]]

- name: an application's role with its own permissions
  given:
    /:
      applications: { erp: ERP }
      permissions: { erp/read: Read }
      roles: { erp/clerk: { permissions: ["erp/*"] } }
  change: { acme: { +assignments: [{ role: erp/clerk, users: [bob] }] } }
  expect: ready
  access: [bob acme +erp/read]

- name: an application's role includes another's
  given:
    /:
      applications: { erp: ERP }
      permissions: { erp/read: Read }
      roles: { erp/clerk: { permissions: ["erp/*"] } }
  change: { /: { roles: { erp/clerk: { includes: [viewer] } } } }
  expect: wrong-application

- name: an application's role is extended beyond it
  given:
    /:
      applications: { erp: ERP }
      permissions: { erp/read: Read }
      roles: { erp/clerk: { permissions: ["erp/*"] } }
  change: { acme: { extensions: { erp/clerk: [users:read] } } }
  expect: wrong-application

- name: roles in a cycle
  change: { acme: { roles: { support: { includes: [finance] }, finance: { includes: [support] } } } }
  expect: cycle

- name: a maximum duration binds the roles that include it
  given: { /: { roles: { auditor: { maxDuration: 8h } } } }
  change: { acme: { roles: { support: { includes: [auditor] } } } }
  expect: max-duration

- name: a role with a maximum duration is no default role
  given: { /: { roles: { auditor: { maxDuration: 8h } } } }
  change: { acme: { defaultRoles: [auditor] } }
  expect: max-duration

- name: an expiry beyond the maximum duration
  given: { /: { roles: { auditor: { maxDuration: 8h } } } }
  change: { acme: { +assignments: [{ role: auditor, users: [bob], expires: IN_9_HOURS }] } }
  expect: max-duration

- name: a role with a maximum duration assigned on demand
  given: { /: { roles: { auditor: { maxDuration: 8h } } } }
  change: { acme: { +assignments: [{ role: auditor, users: [bob], onDemand: true }] } }
  expect: ready

- name: two users share a login where both entries apply
  change: { acme: { users: { bob: { github: Rhea-GH } } } }
  expect: duplicate

- name: users of two tenants share a login
  change: { acme: { users: { bob: { github: gus-gh } } } }
  expect: ready

- name: a maintainer is not a member
  change: { acme: { groups: { accounts: { maintainers: [bob] } } } }
  expect: ready
  access: []

- name: an external group lists no members
  change: { acme: { groups: { helpdesk: { external: true } } } }
  expect: schema

- name: an expired membership gives nothing
  change: { acme: { groups: { accounts: { members: [{ user: carol, expires: 2020-01-01 }] } } } }
  expect: ready
  access: [carol acme -billing:read]

- name: a default role is held where the user is listed
  change: { acme: { defaultRoles: [auditor] }, acme/emea: { users: { dan: {} } } }
  expect: ready
  can: [[dan, acme/emea, audit:read], [bob, acme, audit:read]]
  cannot: [[dan, acme, audit:read], [hal, globex, audit:read]]

- name: a group's rename keeps its members and roles
  given: { /: { governance: { assignments: audit:read } } }
  by: lena
  change:
    acme:
      groups: { helpdesk: null, desk: { members: [bob], previously: [helpdesk] } }
      -assignments: [{ role: support, groups: [helpdesk] }]
      +assignments: [{ role: support, groups: [desk] }]
  expect: ready
  access: []

- name: a rename is followed into includes, guards and rules
  given:
    acme:
      roles: { spare: { permissions: [users:read] }, finance: { includes: [spare], assignableBy: [spare] } }
      rules: { it: { separate: [spare, auditor] } }
      +assignments: [{ role: spare, users: [lena] }]
  by: lena
  change:
    acme:
      roles:
        spare: null
        other: { permissions: [users:read], previously: [spare] }
        finance: { includes: [other], assignableBy: [other] }
      rules: { it: { separate: [other, auditor] } }
      -assignments: [{ role: spare, users: [lena] }]
      +assignments: [{ role: other, users: [lena] }]
  expect: ready

- name: previously has no effect once the old name is gone
  change: { acme: { roles: { support: { previously: [long-gone] } } } }
  expect: clean

- name: previously has no effect while the old name is still defined
  by: lena
  change: { acme: { roles: { other: { permissions: [users:read], previously: [finance] } } } }
  expect: ready
  access: []

- name: previously does not reach another scope
  change:
    /: { roles: { auditor: null } }
    acme: { roles: { other: { permissions: [users:read], previously: [auditor] } } }
  expect: ready
  access: []

- name: two roles claim one old name
  change: { acme: { roles: { support: { previously: [old] }, finance: { previously: [old] } } } }
  expect: duplicate

- name: separated roles meet further down
  given: { acme: { rules: { it: { separate: [finance, auditor] } } } }
  change: { acme/emea: { +assignments: [{ role: auditor, users: [carol] }] } }
  expect: rule

- name: separated roles in scopes side by side
  given: { acme: { rules: { it: { separate: [finance, auditor] } } } }
  change:
    acme/emea: { +assignments: [{ role: auditor, users: [bob] }] }
    acme/apac: { +assignments: [{ role: finance, users: [bob] }] }
  expect: ready

- name: an on-demand grant counts against a rule
  given: { acme: { rules: { it: { separate: [finance, auditor] } } } }
  change: { acme: { +assignments: [{ role: auditor, users: [carol], onDemand: true }] } }
  expect: rule

- name: an expired grant does not count against a rule
  given: { acme: { rules: { it: { separate: [finance, auditor] } } } }
  change: { acme: { +assignments: [{ role: auditor, users: [carol], expires: 2020-01-01 }] } }
  expect: ready

- name: a rule spares those whom it excepts
  given: { acme: { rules: { it: { separate: [finance, auditor], except: [carol] } } } }
  change: { acme: { +assignments: [{ role: auditor, users: [carol] }] } }
  expect: ready

- name: a rule does not hold above its scope
  given:
    globex: { rules: { it: { separate: [viewer, auditor] } } }
    acme: { +assignments: [{ role: viewer, users: [bob] }] }
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: ready

- name: separated permissions meet through an extension further down
  given:
    acme: { rules: { it: { separatePermissions: [billing:read, audit:read], except: [rhea, owen, ada] } } }
  change: { acme/emea: { extensions: { finance: ["audit:*"] } } }
  expect: rule

- name: separated permissions held by different users
  given:
    acme: { rules: { it: { separatePermissions: [billing:read, audit:read], except: [rhea, owen, ada] } } }
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: ready

- name: maxRoles counts neither included roles nor those of other scopes
  given: { /: { rules: { it: { maxRoles: 1 } } } }
  change:
    acme: { roles: { support: { includes: [viewer] } } }
    acme/emea: { +assignments: [{ role: auditor, users: [bob] }] }
  expect: ready

- name: maxHolders counts holders from above, and temporary ones
  given:
    /: { +assignments: [{ role: auditor, users: [rhea] }] }
    acme: { rules: { it: { role: auditor, maxHolders: 1 } } }
  change: { acme: { +assignments: [{ role: auditor, users: [bob], expires: 2090-01-01 }] } }
  expect: rule

- name: maxHolders does not count holders further down
  given: { acme: { rules: { it: { role: finance, maxHolders: 1 } } } }
  change: { acme/emea: { +assignments: [{ role: finance, users: [bob] }] } }
  expect: ready

- name: minHolders counts lasting grants alone
  given: { acme: { rules: { it: { role: admin, minHolders: 1 } } } }
  change:
    acme:
      -assignments: [{ role: admin, users: [ada] }]
      +assignments: [{ role: admin, users: [ada], expires: 2090-01-01 }]
  expect: rule

- name: perChild asks nothing of scopes further down
  given: { /: { rules: { it: { role: admin, minHolders: 1, maxHolders: 1, perChild: true } } } }
  change: { acme/emea: { users: { dan: {} } } }
  expect: ready

- name: a required attribute is compared as text, and comes from the nearest entry that has it
  given:
    /: { rules: { it: { role: auditor, require: { mfa: true } } } }
    acme: { users: { bob: { attributes: { mfa: "true" } } } }
  change:
    acme/emea: { +assignments: [{ role: auditor, users: [bob] }], users: { bob: { attributes: { desk: 4 } } } }
  expect: ready

- name: a lower entry overrides a required attribute
  given:
    /: { rules: { it: { role: auditor, require: { mfa: true } } } }
    acme: { users: { bob: { attributes: { mfa: "true" } } } }
  change:
    acme: { +assignments: [{ role: auditor, users: [bob] }] }
    acme/emea: { users: { bob: { attributes: { mfa: false } } } }
  expect: rule

- name: a naming rule is unanchored, and spares the roles above
  given: { globex: { rules: { it: { roleNames: team } } } }
  change: { globex: { roles: { our-team-lead: { permissions: [users:read] } } } }
  expect: ready

- name: can counts lasting grants alone
  change:
    acme:
      +assignments: [{ role: auditor, users: [bob], expires: 2090-01-01 }]
      tests: [{ user: bob, can: [audit:read] }]
  expect: test

- name: cannot counts on-demand grants
  change:
    acme:
      +assignments: [{ role: auditor, users: [bob], onDemand: true }]
      tests: [{ user: bob, cannot: [audit:read] }]
  expect: test

- name: tests are asked at their document's scope
  change:
    acme/emea: { +assignments: [{ role: auditor, users: [bob] }], tests: [{ user: bob, can: [audit:read] }] }
    acme: { tests: [{ user: bob, cannot: [audit:read] }, { permission: audit:read, only: [rhea, owen, ada] }] }
  expect: ready

- name: the last holder of everything may not be on demand
  change: { /: { assignments: [{ role: root, users: [rhea], onDemand: true }] } }
  expect: lockout

- name: nothing held through an external group prevents a lockout
  change:
    /:
      groups: { synced: { external: true, groups: [inner] }, inner: { members: [rhea] } }
      assignments: [{ role: root, groups: [synced] }]
  expect: lockout
