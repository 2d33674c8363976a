# The access check: everything that the change touches, for as long as the change lasts.

- name: creating a role beyond one's own
  by: lena
  change: { acme: { roles: { reader: { permissions: [audit:read] } } } }
  expect: escalation

- name: deleting a role beyond one's own
  given: { acme: { roles: { spare: { permissions: [audit:read] } } } }
  by: lena
  change: { acme: { roles: { spare: null } } }
  expect: escalation

- name: including a role beyond one's own
  by: lena
  change: { acme: { roles: { support: { includes: [finance] } } } }
  expect: escalation

- name: extending a role within one's own
  by: lena
  change: { acme: { extensions: { viewer: [users:write] } } }
  expect: ready

- name: extending a role beyond one's own
  by: lena
  change: { acme: { extensions: { viewer: [audit:read] } } }
  expect: escalation

- name: extending a role that is already beyond oneself
  by: lena
  change: { acme: { extensions: { auditor: [users:read] } } }
  expect: escalation

- name: dropping an extension beyond one's own
  given: { acme: { extensions: { viewer: [audit:read] } } }
  by: lena
  change: { acme: { extensions: null } }
  expect: escalation

- name: a role confers its extensions further down
  given: { acme/emea: { extensions: { support: [audit:read] } } }
  by: lena
  change: { acme: { +assignments: [{ role: support, users: [carol] }] } }
  expect: escalation

- name: an extension further down need only be held there
  given:
    acme/emea: { extensions: { support: [audit:read] }, +assignments: [{ role: auditor, users: [lena] }] }
  by: lena
  change: { acme: { +assignments: [{ role: support, users: [carol] }] } }
  expect: ready

- name: a role confers the extensions of those that it includes
  given:
    acme: { roles: { outer: { includes: [support] } } }
    acme/emea: { extensions: { support: [audit:read] } }
  by: lena
  change: { acme: { +assignments: [{ role: outer, users: [carol] }] } }
  expect: escalation

- name: another tenant's extension does not count
  given: { globex: { extensions: { viewer: [audit:read] } } }
  by: lena
  change: { acme: { +assignments: [{ role: viewer, users: [carol] }] } }
  expect: ready

- name: what is held further down does not count higher up
  given: { acme/emea: { +assignments: [{ role: auditor, users: [lena] }] } }
  by: lena
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: escalation

- name: an extension updates the roles that include its role
  given: { /: { roles: { auditor: { includes: [viewer] } } } }
  by: lena
  change: { acme: { extensions: { viewer: [users:write] } } }
  expect: escalation

- name: a role of a lower scope is updated through one that it includes
  given: { acme/emea: { roles: { local: { includes: [support], permissions: [audit:read] } } } }
  by: lena
  change: { acme: { roles: { support: { +permissions: [users:write] } } } }
  expect: escalation

- name: a role is updated where one that it comes to include is extended
  given:
    acme: { roles: { hook: {}, finance: { includes: [support] } } }
    acme/emea: { extensions: { hook: [users:write] } }
  by: lena
  change: { acme: { roles: { support: { includes: [hook] } } } }
  expect: escalation

- name: a role is updated where one that it stops including is extended
  given:
    acme: { roles: { hook: {}, support: { includes: [hook] }, finance: { includes: [support] } } }
    acme/emea: { extensions: { hook: [users:write] } }
  by: lena
  change: { acme: { roles: { support: { includes: null } } } }
  expect: escalation

- name: a role that is updated only further down need only be held there
  given:
    acme: { roles: { hook: {}, finance: { includes: [support] } } }
    acme/emea: { extensions: { hook: [users:write] }, +assignments: [{ role: finance, users: [lena] }] }
  by: lena
  change: { acme: { roles: { support: { includes: [hook] } } } }
  expect: ready

- name: a role whose own pattern covers the change is not updated
  given: { acme: { roles: { finance: { includes: [support], +permissions: ["users:*"] } } } }
  by: lena
  change: { acme: { roles: { support: { +permissions: [users:write] } } } }
  expect: ready

- name: a default role within one's own
  by: lena
  change: { acme: { defaultRoles: [support] } }
  expect: ready

- name: a default role beyond one's own
  by: lena
  change: { acme: { defaultRoles: [finance] } }
  expect: escalation

- name: dropping a default role beyond one's own
  given: { acme/emea: { defaultRoles: [finance] } }
  by: lena
  change: { acme/emea: { defaultRoles: [] } }
  expect: escalation

- name: a new user's default roles must be held
  given: { acme/emea: { defaultRoles: [finance] } }
  by: lena
  change: { acme/emea: { users: { dan: { name: Dan } } } }
  expect: escalation

- name: a group confers what it is assigned further down
  given: { acme/emea: { +assignments: [{ role: auditor, groups: [helpdesk] }] } }
  by: lena
  change: { acme: { groups: { helpdesk: { +members: [carol] } } } }
  expect: escalation

- name: a group confers its on-demand assignments
  given: { acme: { +assignments: [{ role: auditor, groups: [helpdesk], onDemand: true }] } }
  by: lena
  change: { acme: { groups: { helpdesk: { +members: [carol] } } } }
  expect: escalation

- name: a group does not confer its expired assignments
  given: { acme: { +assignments: [{ role: auditor, groups: [helpdesk], expires: 2020-01-01 }] } }
  by: lena
  change: { acme: { groups: { helpdesk: { +members: [carol] } } } }
  expect: ready

- name: nesting a group in a powerful one
  by: lena
  change: { acme: { groups: { accounts: { groups: [helpdesk] } } } }
  expect: escalation

- name: removing a member of a powerful group
  by: lena
  change: { acme: { groups: { accounts: { members: [] } } } }
  expect: escalation

- name: handing a powerful group to a directory
  given: { acme: { groups: { accounts: { members: [] } } } }
  by: lena
  change: { acme: { groups: { accounts: { external: true } } } }
  expect: escalation

- name: changing the attributes of a user beyond oneself
  by: lena
  change: { acme: { users: { carol: { attributes: { mfa: true } } } } }
  expect: escalation

- name: changing the attributes and account of a user within oneself
  by: lena
  change: { acme: { users: { bob: { attributes: { mfa: true }, github: bob-gh } } } }
  expect: ready

- name: changing an admin's email
  by: lena
  change: { acme: { users: { ada: { email: ada@example.com } } } }
  expect: ready

- name: a user entry stands for what is held further down and on demand
  given: { acme/emea: { +assignments: [{ role: auditor, users: [bob], onDemand: true }] } }
  by: lena
  change: { acme: { users: { bob: { github: bob-gh } } } }
  expect: escalation

- name: a user entry does not stand for what is held in another tenant
  by: lena
  change: { acme: { users: { gus: { github: gus-second } } } }
  expect: ready

- name: removing the entry of a user who holds more from above
  given: { acme: { users: { rhea: {} } } }
  by: lena
  change: { acme: { users: { rhea: null } } }
  expect: escalation

- name: a tenant binds an account id to a platform user
  by: ada
  change: { acme: { users: { rhea: { githubId: "7" } } } }
  expect: unauthorized

- name: a tenant drops a platform user's login and keeps the id
  given: { acme: { users: { rhea: { github: rhea-at-acme, githubId: "7" } } } }
  by: owen
  change: { acme: { users: { rhea: { github: null } } } }
  expect: ready

- name: a tenant drops the id that pins a platform user's login
  given: { acme: { users: { rhea: { github: rhea-at-acme, githubId: "7" } } } }
  by: owen
  change: { acme: { users: { rhea: { githubId: null } } } }
  expect: unauthorized

- name: a new permission is held through a pattern
  given:
    /: { governance: { catalog: roles:manage } }
    acme: { roles: { lead: { +permissions: ["users:*"] } } }
  by: lena
  change: { acme: { permissions: { users:export: Export } } }
  expect: ready

- name: a new permission that no pattern matches
  given: { /: { governance: { catalog: roles:manage } } }
  by: lena
  change: { acme: { permissions: { users:export: Export } } }
  expect: escalation

- name: removing a permission that one does not hold
  given: { /: { governance: { catalog: roles:manage } }, acme: { permissions: { docs:read: Read } } }
  by: lena
  change: { acme: { permissions: null } }
  expect: escalation

- name: turning a permission that one holds into a wildcard
  given:
    /: { governance: { catalog: roles:manage } }
    acme: { permissions: { docs:read: {} }, roles: { lead: { +permissions: [docs:read] } } }
  by: lena
  change: { acme: { permissions: { docs:read: { wildcard: true } } } }
  expect: escalation

- name: only a star covers a wildcard permission
  given:
    acme: { permissions: { users:all: { wildcard: true } }, roles: { lead: { +permissions: ["users:*"] } } }
  by: lena
  change: { acme: { roles: { boss: { permissions: [users:all] } } } }
  expect: escalation

- name: only a star takes the wildcard off a permission
  given:
    /: { governance: { catalog: roles:manage } }
    acme: { permissions: { users:all: { wildcard: true } }, roles: { lead: { +permissions: ["users:*"] } } }
  by: lena
  change: { acme: { permissions: { users:all: { wildcard: false } } } }
  expect: escalation

- name: a wildcard permission is a star to its holder
  given: { acme: { permissions: { all: { wildcard: true } }, roles: { lead: { +permissions: [all] } } } }
  by: lena
  change: { acme: { +assignments: [{ role: admin, users: [carol] }] } }
  expect: ready

- name: a pattern does not cover a wider one
  given: { acme: { roles: { lead: { +permissions: ["billing:r*"] } } } }
  by: lena
  change: { acme: { roles: { wide: { permissions: ["billing:*"] } } } }
  expect: escalation

- name: a pattern does not cover one with another ending
  given: { acme: { roles: { lead: { +permissions: ["*:read"] } } } }
  by: lena
  change: { acme: { roles: { wide: { permissions: ["billing:*"] } } } }
  expect: escalation

- name: a pattern covers one with a longer ending
  given: { acme: { roles: { lead: { +permissions: ["*:read"] } } } }
  by: lena
  change: { acme: { roles: { narrow: { permissions: ["b*ing:read"] } } } }
  expect: ready

- name: below the platform a role confers nothing platform-only
  given:
    /:
      roles: { operator: { permissions: [tenants:create, roles:manage, users:read] } }
      users: { pat: {} }
      +assignments: [{ role: operator, users: [pat] }]
  by: lena
  change: { acme: { users: { pat: { attributes: { desk: "4" } } } } }
  expect: ready

- name: an assignment is made anew when its role moves to another scope
  given:
    /:
      roles: { operator: { permissions: [roles:manage, audit:read] } }
      users: { pat: {} }
      +assignments: [{ role: operator, users: [pat] }]
    acme: { +assignments: [{ role: auditor, users: [bob] }] }
  by: pat
  change: { /: { roles: { auditor: null } }, acme: { roles: { auditor: { permissions: [audit:read] } } } }
  expect: unauthorized

- name: a role moves with its holders for someone who may assign it
  given: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  by: rhea
  change: { /: { roles: { auditor: null } }, acme: { roles: { auditor: { permissions: [audit:read] } } } }
  expect: ready
  access: []

- name: a temporary admin gives what ends at the same moment
  given: { acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }] } }
  by: bob
  change: { acme: { +assignments: [{ role: auditor, users: [carol], expires: 2090-01-01 }] } }
  expect: ready

- name: a temporary admin gives what ends later
  given: { acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }] } }
  by: bob
  change: { acme: { +assignments: [{ role: auditor, users: [carol], expires: 2091-01-01 }] } }
  expect: escalation

- name: a temporary admin prolongs their own time
  given: { acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }] } }
  by: bob
  change:
    acme:
      -assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }]
      +assignments: [{ role: admin, users: [bob], expires: 2091-01-01 }]
  expect: escalation

- name: a temporary admin prolongs within their own time
  given:
    acme:
      +assignments:
        - { role: admin, users: [bob], expires: 2090-01-01 }
        - { role: auditor, users: [carol], expires: 2089-01-01 }
  by: bob
  change:
    acme:
      -assignments: [{ role: auditor, users: [carol], expires: 2089-01-01 }]
      +assignments: [{ role: auditor, users: [carol], expires: 2090-01-01 }]
  expect: ready

- name: a temporary admin brings an expiry forward
  given:
    acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }, { role: auditor, users: [carol] }] }
  by: bob
  change:
    acme:
      -assignments: [{ role: auditor, users: [carol] }]
      +assignments: [{ role: auditor, users: [carol], expires: 2091-01-01 }]
  expect: ready

- name: a temporary admin turns on-demand access into standing access while shortening it
  given:
    acme:
      +assignments:
        - { role: admin, users: [bob], expires: 2090-01-01 }
        - { role: auditor, users: [carol], onDemand: true }
  by: bob
  change:
    acme:
      -assignments: [{ role: auditor, users: [carol], onDemand: true }]
      +assignments: [{ role: auditor, users: [carol], expires: 2091-01-01 }]
  expect: escalation

- name: a temporary admin removes a user and their membership
  given: { acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }] } }
  by: bob
  change: { acme: { users: { carol: null }, groups: { accounts: { members: [] } } } }
  expect: ready

- name: a temporary admin adds a member for good
  given: { acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }] } }
  by: bob
  change: { acme: { groups: { accounts: { +members: [lena] } } } }
  expect: escalation

- name: a temporary admin adds a member for a time
  given: { acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }] } }
  by: bob
  change: { acme: { groups: { accounts: { +members: [{ user: lena, expires: 2089-01-01 }] } } } }
  expect: ready

- name: a temporary admin edits a role
  given: { acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }] } }
  by: bob
  change: { acme: { roles: { support: { +permissions: [audit:read] } } } }
  expect: escalation

- name: authority ends with the membership that gives it
  given:
    acme:
      groups: { admins: { members: [{ user: bob, expires: 2090-01-01 }] } }
      +assignments: [{ role: admin, groups: [admins] }]
  by: bob
  change: { acme: { +assignments: [{ role: auditor, users: [carol] }] } }
  expect: escalation

- name: the action's permission need only be held now
  given: { acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }] } }
  by: bob
  change: { acme: { +assignments: [{ role: support, users: [carol] }] } }
  expect: ready

- name: adding a maintainer needs the permission for good
  given: { acme: { +assignments: [{ role: admin, users: [bob], expires: 2090-01-01 }] } }
  by: bob
  change: { acme: { groups: { helpdesk: { maintainers: [bob] } } } }
  expect: unauthorized

- name: a lasting admin adds a maintainer
  by: lena
  change: { acme: { groups: { helpdesk: { maintainers: [bob] } } } }
  expect: ready
