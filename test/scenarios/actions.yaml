# The permission check: the action's permission, at the change's scope.

- name: creating a role
  by: lena
  change: { acme: { roles: { reader: { permissions: [users:read] } } } }
  expect: ready

- name: creating a role without the permission
  by: bob
  change: { acme: { roles: { reader: { permissions: [users:read] } } } }
  expect: unauthorized

- name: createRoles overrides roles
  given: { /: { governance: { createRoles: audit:read } } }
  by: lena
  change: { acme: { roles: { reader: { permissions: [users:read] } } } }
  expect: unauthorized

- name: createRoles has no say over an update
  given: { /: { governance: { createRoles: audit:read } } }
  by: lena
  change: { acme: { roles: { support: { title: Support } } } }
  expect: ready

- name: updateRoles overrides roles
  given: { /: { governance: { updateRoles: audit:read } } }
  by: lena
  change: { acme: { roles: { support: { title: Support } } } }
  expect: unauthorized

- name: an extension is an update
  given: { /: { governance: { updateRoles: audit:read } } }
  by: lena
  change: { acme: { extensions: { viewer: [users:write] } } }
  expect: unauthorized

- name: a rename is an update
  given:
    /: { governance: { updateRoles: audit:read } }
    acme: { roles: { spare: { permissions: [users:read] } } }
  by: lena
  change: { acme: { roles: { spare: null, other: { permissions: [users:read], previously: [spare] } } } }
  expect: unauthorized

- name: a rename is neither a creation nor a deletion
  given:
    /: { governance: { createRoles: audit:read, deleteRoles: audit:read } }
    acme: { roles: { spare: { permissions: [users:read] } } }
  by: lena
  change: { acme: { roles: { spare: null, other: { permissions: [users:read], previously: [spare] } } } }
  expect: ready

- name: deleteRoles overrides roles
  given:
    /: { governance: { deleteRoles: audit:read } }
    acme: { roles: { spare: { permissions: [users:read] } } }
  by: lena
  change: { acme: { roles: { spare: null } } }
  expect: unauthorized

- name: deleting a role
  given: { acme: { roles: { spare: { permissions: [users:read] } } } }
  by: lena
  change: { acme: { roles: { spare: null } } }
  expect: ready

- name: a default role needs the permission to assign
  given: { /: { governance: { assignments: audit:read } } }
  by: lena
  change: { acme: { defaultRoles: [support] } }
  expect: unauthorized

- name: membership needs the permission for groups
  given: { /: { governance: { groups: audit:read } } }
  by: lena
  change: { acme: { groups: { helpdesk: { +members: [carol] } } } }
  expect: unauthorized

- name: creating a group needs the permission for groups
  given: { /: { governance: { groups: audit:read } } }
  by: lena
  change: { acme: { groups: { night: { description: Nights } } } }
  expect: unauthorized

- name: adding a user needs the permission for users
  given: { /: { governance: { users: audit:read } } }
  by: lena
  change: { acme: { users: { dan: {} } } }
  expect: unauthorized

- name: an action left out of governance needs everything
  given: { acme: { roles: { lead: { +permissions: ["users:*"] } } } }
  by: lena
  change: { acme: { permissions: { users:export: Export } } }
  expect: unauthorized

- name: an application needs the permission for the catalog
  given:
    /:
      roles: { operator: { permissions: [tenants:create, roles:manage, users:read] } }
      users: { pat: {} }
      +assignments: [{ role: operator, users: [pat] }]
  by: pat
  change: { /: { applications: { erp: ERP } } }
  expect: unauthorized

- name: a scope is added by whoever holds that permission at its parent
  given:
    /:
      roles: { operator: { permissions: [tenants:create, roles:manage, users:read] } }
      users: { pat: {} }
      +assignments: [{ role: operator, users: [pat] }]
  by: pat
  change: { initech: {} }
  expect: ready

- name: a scope's own admin cannot remove it
  by: gus
  change: { globex: null }
  expect: unauthorized

- name: governance needs everything
  given:
    /:
      roles: { operator: { permissions: [tenants:create, roles:manage, users:read] } }
      users: { pat: {} }
      +assignments: [{ role: operator, users: [pat] }]
  by: pat
  change: { /: { governance: { catalog: users:read } } }
  expect: unauthorized

- name: proposed governance gives no authority
  by: bob
  approvers: [gus]
  change:
    /: { governance: { assignments: users:read } }
    acme: { +assignments: [{ role: support, users: [carol] }] }
  expect: unauthorized

- name: a setting needs everything
  by: lena
  change: { acme: { settings: { unmanaged: keep } } }
  expect: unauthorized

- name: a tenant's admin sets its settings and rules
  by: ada
  change: { acme: { settings: { unmanaged: keep }, rules: { it: { maxRoles: 3 } } } }
  expect: ready

- name: setting system needs everything
  given: { acme: { roles: { spare: { permissions: [users:read] } } } }
  by: lena
  change: { acme: { roles: { spare: { system: true } } } }
  expect: unauthorized

- name: setting assignableBy needs everything
  given: { acme: { roles: { spare: { permissions: [users:read] } } } }
  by: lena
  change: { acme: { roles: { spare: { assignableBy: [lead] } } } }
  expect: unauthorized

- name: setting approvals needs everything
  given: { acme: { roles: { spare: { permissions: [users:read] } } } }
  by: lena
  change: { acme: { roles: { spare: { approvals: 1 } } } }
  expect: unauthorized

- name: setting maxDuration needs everything
  given: { acme: { roles: { spare: { permissions: [users:read] } } } }
  by: lena
  change: { acme: { roles: { spare: { maxDuration: 8h } } } }
  expect: unauthorized

- name: dropping a guard needs everything
  given: { acme: { roles: { spare: { permissions: [users:read], assignableBy: [lead] } } } }
  by: lena
  change: { acme: { roles: { spare: { assignableBy: null } } } }
  expect: unauthorized

- name: deleting a guarded role needs everything
  given: { acme: { roles: { spare: { permissions: [users:read], assignableBy: [lead] } } } }
  by: lena
  change: { acme: { roles: { spare: null } } }
  expect: unauthorized

- name: creating a guarded role needs everything
  by: lena
  change: { acme: { roles: { spare: { permissions: [users:read], assignableBy: [lead] } } } }
  expect: unauthorized

- name: a holder of everything sets a guard
  given: { acme: { roles: { spare: { permissions: [users:read] } } } }
  by: ada
  change: { acme: { roles: { spare: { approvals: 1 } } } }
  expect: ready

- name: protecting a user needs everything
  by: lena
  change: { acme: { users: { bob: { protected: true } } } }
  expect: unauthorized

- name: a maintainer nests a group
  given: { acme: { groups: { helpdesk: { maintainers: [bob] } } } }
  by: bob
  change: { acme: { groups: { helpdesk: { groups: [accounts] } } } }
  expect: ready

- name: a maintainer cannot name another
  given: { acme: { groups: { helpdesk: { maintainers: [bob] } } } }
  by: bob
  change: { acme: { groups: { helpdesk: { +maintainers: [carol] } } } }
  expect: unauthorized

- name: a maintainer has no say in another group
  given: { acme: { groups: { helpdesk: { maintainers: [bob] }, night: {} } } }
  by: bob
  change: { acme: { groups: { night: { members: [carol] } } } }
  expect: unauthorized

- name: a maintainer cannot assign a role that shares the name of their group
  given: { acme: { groups: { support: { maintainers: [bob] } } } }
  by: bob
  change: { acme: { +assignments: [{ role: support, users: [carol] }] } }
  expect: unauthorized

- name: authority flows down
  given: { acme/emea: {} }
  by: lena
  change: { acme/emea: { +assignments: [{ role: support, users: [carol] }] } }
  expect: ready

- name: authority does not flow up
  given: { acme/emea: { +assignments: [{ role: admin, users: [bob] }] } }
  by: bob
  change: { acme: { +assignments: [{ role: support, users: [carol] }] } }
  expect: unauthorized

- name: an on-demand assignment gives no authority
  given: { acme: { +assignments: [{ role: admin, users: [bob], onDemand: true }] } }
  by: bob
  change: { acme: { +assignments: [{ role: support, users: [carol] }] } }
  expect: unauthorized

- name: an expired assignment gives no authority
  given: { acme: { +assignments: [{ role: admin, users: [bob], expires: 2020-01-01 }] } }
  by: bob
  change: { acme: { -assignments: [{ role: support, groups: [helpdesk] }] } }
  expect: unauthorized

- name: an external group gives no authority, even to a group inside it
  given:
    acme:
      groups: { synced: { external: true, groups: [helpdesk] } }
      +assignments: [{ role: admin, groups: [synced] }]
  by: bob
  change: { acme: { +assignments: [{ role: support, users: [carol] }] } }
  expect: unauthorized

- name: a group gives authority
  given: { acme: { +assignments: [{ role: admin, groups: [helpdesk] }] } }
  by: bob
  change: { acme: { +assignments: [{ role: auditor, users: [carol] }] } }
  expect: ready

- name: changing a test needs no authority
  by: bob
  change: { acme: { tests: [{ user: bob, can: [users:read] }] } }
  expect: clean

- name: giving up one's own assignment needs no authority
  given: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  by: bob
  change: { acme: { -assignments: [{ role: auditor, users: [bob] }] } }
  expect: ready

- name: prolonging one's own assignment is not giving it up
  given: { acme: { +assignments: [{ role: auditor, users: [bob], expires: 2090-01-01 }] } }
  by: bob
  change:
    acme:
      -assignments: [{ role: auditor, users: [bob], expires: 2090-01-01 }]
      +assignments: [{ role: auditor, users: [bob] }]
  expect: unauthorized

- name: an assignment to one's group is not one's own
  given:
    acme: { groups: { bob: { members: [bob, carol] } }, +assignments: [{ role: auditor, groups: [bob] }] }
  by: bob
  change: { acme: { -assignments: [{ role: auditor, groups: [bob] }] } }
  expect: unauthorized

- name: tidying an expired membership needs no authority
  given: { acme: { groups: { accounts: { +members: [{ user: ada, expires: 2020-01-01 }] } } } }
  by: bob
  change: { acme: { groups: { accounts: { members: [carol] } } } }
  expect: ready

- name: reviving an expired assignment is not tidying
  given: { acme: { +assignments: [{ role: admin, users: [carol], expires: 2020-01-01 }] } }
  by: bob
  change:
    acme:
      -assignments: [{ role: admin, users: [carol], expires: 2020-01-01 }]
      +assignments: [{ role: admin, users: [carol] }]
  expect: unauthorized

- name: dropping a removed user from maintainers is no change of its own
  given: { acme: { users: { dan: {} }, groups: { accounts: { maintainers: [dan] } } } }
  by: lena
  change: { acme: { users: { dan: null }, groups: { accounts: { maintainers: [] } } } }
  expect: ready

- name: dropping a maintainer who stays is a change to the group
  given: { acme: { groups: { accounts: { maintainers: [bob] } } } }
  by: lena
  change: { acme: { groups: { accounts: { maintainers: [] } } } }
  expect: escalation
