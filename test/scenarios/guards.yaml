# The guard check, approvals, and what nobody can authorise.

- name: only an owner unmakes an owner
  by: ada
  change: { acme: { -assignments: [{ role: owner, users: [owen] }] } }
  expect: restricted-role

- name: a guard covers edits of its role
  given: { acme: { roles: { finance: { assignableBy: [lead] } } } }
  by: ada
  change: { acme: { roles: { finance: { title: Finance } } } }
  expect: restricted-role

- name: a guard covers the groups that hold its role
  given: { acme: { roles: { finance: { assignableBy: [lead] } } } }
  by: ada
  change: { acme: { groups: { accounts: { +members: [bob] } } } }
  expect: restricted-role

- name: a guard covers its holders' accounts
  by: ada
  change: { acme: { users: { owen: { github: ada-second } } } }
  expect: restricted-role

- name: a guard covers default roles
  given: { acme: { roles: { finance: { assignableBy: [lead] } } } }
  by: ada
  change: { acme: { defaultRoles: [finance] } }
  expect: restricted-role

- name: a guard covers the roles that its role includes
  given: { acme: { roles: { finance: { assignableBy: [lead], includes: [support] } } } }
  by: ada
  change: { acme: { roles: { support: { permissions: [] } } } }
  expect: restricted-role

- name: a guard is read from the applied policy
  given: { acme: { roles: { finance: { assignableBy: [lead] } } } }
  by: ada
  change:
    acme: { roles: { finance: { assignableBy: [admin] } }, +assignments: [{ role: finance, users: [bob] }] }
  expect: restricted-role

- name: a guard follows its role through a rename
  given: { acme: { roles: { finance: { assignableBy: [lead] } } } }
  by: ada
  change:
    acme:
      roles: { finance: null, money: { permissions: [billing:read], assignableBy: [lead], previously: [finance] } }
      -assignments: [{ role: finance, groups: [accounts] }]
      +assignments: [{ role: money, groups: [accounts] }]
  expect: restricted-role

- name: the key is no substitute for the permissions
  given: { acme: { roles: { finance: { assignableBy: [lead] } } } }
  by: lena
  change: { acme: { +assignments: [{ role: finance, users: [bob] }] } }
  expect: escalation

- name: a key held through an included role counts
  given: { acme: { roles: { deputy: { includes: [owner] } }, +assignments: [{ role: deputy, users: [bob] }] } }
  by: bob
  change: { acme: { +assignments: [{ role: owner, users: [carol] }] } }
  expect: ready

- name: a key held further down does not count
  given: { acme/emea: { +assignments: [{ role: owner, users: [ada] }] } }
  by: ada
  change: { acme: { +assignments: [{ role: owner, users: [carol] }] } }
  expect: restricted-role

- name: a temporary key gives nothing that outlasts it
  given: { acme: { +assignments: [{ role: owner, users: [ada], expires: 2090-01-01 }] } }
  by: ada
  change: { acme: { +assignments: [{ role: owner, users: [carol] }] } }
  expect: restricted-role

- name: a temporary key gives what ends sooner
  given: { acme: { +assignments: [{ role: owner, users: [ada], expires: 2090-01-01 }] } }
  by: ada
  change: { acme: { +assignments: [{ role: owner, users: [carol], expires: 2089-01-01 }] } }
  expect: ready

- name: a star above the scope that defines a role passes its guard
  given: { acme/emea: { roles: { local: { permissions: [users:read], assignableBy: [local] } } } }
  by: ada
  change: { acme/emea: { +assignments: [{ role: local, users: [bob] }] } }
  expect: ready

- name: a star at the scope that defines a role does not, even further down
  given: { acme: { roles: { local: { permissions: [users:read], assignableBy: [local] } } }, acme/emea: {} }
  by: ada
  change: { acme/emea: { +assignments: [{ role: local, users: [bob] }] } }
  expect: restricted-role

- name: a star at the platform passes a guard there while nobody holds a key
  given: { /: { roles: { owner: { assignableBy: [owner] } } } }
  by: rhea
  change: { /: { +assignments: [{ role: owner, users: [rhea] }] } }
  expect: ready

- name: a star at the platform does not once someone holds a key there
  given:
    /:
      roles: { owner: { assignableBy: [owner] } }
      users: { pat: {} }
      +assignments: [{ role: owner, users: [pat] }]
  by: rhea
  change: { /: { +assignments: [{ role: owner, users: [rhea] }] } }
  expect: restricted-role

- name: a star at the platform passes below it even so
  given:
    /:
      roles: { owner: { assignableBy: [owner] } }
      users: { pat: {} }
      +assignments: [{ role: owner, users: [pat] }]
  by: rhea
  change: { acme: { +assignments: [{ role: owner, users: [bob] }] } }
  expect: ready

- name: a key that has expired at the platform shuts nobody out
  given:
    /:
      roles: { owner: { assignableBy: [owner] } }
      users: { pat: {} }
      +assignments: [{ role: owner, users: [pat], expires: 2020-01-01 }]
  by: rhea
  change: { /: { +assignments: [{ role: owner, users: [rhea] }] } }
  expect: ready

- name: an author cannot approve their own change
  given: { /: { roles: { auditor: { approvals: 1 } } } }
  by: ada
  approvers: [github:ada-gh]
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: approvals

- name: an approver who could not authorise it does not count
  given: { /: { roles: { auditor: { approvals: 1 } } } }
  by: ada
  approvers: [lena]
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: approvals

- name: two approvers stand in for an author without authority
  given: { /: { roles: { auditor: { approvals: 1 } } } }
  by: bob
  approvers: [ada, owen]
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: ready

- name: two approvals take three people
  given: { /: { roles: { auditor: { approvals: 2 } } } }
  by: ada
  approvers: [owen]
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: approvals

- name: two approvals, and three people
  given: { /: { roles: { auditor: { approvals: 2 } } } }
  by: ada
  approvers: [owen, rhea]
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: ready

- name: an author may gain the role that another approves
  given: { /: { roles: { auditor: { approvals: 1 } } } }
  by: ada
  approvers: [owen]
  change: { acme: { +assignments: [{ role: auditor, users: [ada] }] } }
  expect: ready

- name: an approver's gain does not leave the author to approve
  given: { /: { roles: { auditor: { approvals: 1 } } } }
  by: ada
  approvers: [owen]
  change: { acme: { +assignments: [{ role: auditor, users: [owen] }] } }
  expect: approvals

- name: an approver who gains the role through a group does not count
  given: { /: { roles: { auditor: { approvals: 1 } } }, acme: { groups: { owners: { members: [owen] } } } }
  by: ada
  approvers: [owen]
  change: { acme: { +assignments: [{ role: auditor, groups: [owners] }] } }
  expect: approvals

- name: an approver whose own time is prolonged does not count
  given:
    /: { roles: { auditor: { approvals: 1 } } }
    acme: { +assignments: [{ role: auditor, users: [owen], expires: 2090-01-01 }] }
  by: ada
  approvers: [owen]
  change:
    acme:
      -assignments: [{ role: auditor, users: [owen], expires: 2090-01-01 }]
      +assignments: [{ role: auditor, users: [owen] }]
  expect: approvals

- name: an approver who already holds the role counts
  given:
    /: { roles: { auditor: { approvals: 1 } } }
    acme: { +assignments: [{ role: auditor, users: [owen] }] }
  by: ada
  approvers: [owen]
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: ready

- name: approvals cover a role that includes theirs
  given: { /: { roles: { auditor: { approvals: 1 } } } }
  by: ada
  change: { acme: { roles: { support: { includes: [auditor] } } } }
  expect: approvals

- name: dropping approvals needs them
  given: { acme: { roles: { finance: { approvals: 1 } } } }
  by: ada
  change: { acme: { roles: { finance: { approvals: null } } } }
  expect: approvals

- name: removing an assignment needs no approvals
  given:
    /: { roles: { auditor: { approvals: 1 } } }
    acme: { +assignments: [{ role: auditor, users: [bob] }] }
  by: ada
  change: { acme: { -assignments: [{ role: auditor, users: [bob] }] } }
  expect: ready

- name: bringing an expiry forward needs no approvals
  given:
    /: { roles: { auditor: { approvals: 1 } } }
    acme: { +assignments: [{ role: auditor, users: [bob] }] }
  by: ada
  change:
    acme:
      -assignments: [{ role: auditor, users: [bob] }]
      +assignments: [{ role: auditor, users: [bob], expires: 2090-01-01 }]
  expect: ready

- name: removing a user and their membership needs no approvals
  given: { acme: { roles: { finance: { approvals: 1 } } } }
  by: ada
  change: { acme: { users: { carol: null }, groups: { accounts: { members: [] } } } }
  expect: ready

- name: a star above the scope that defines a role needs no approvals
  given: { acme: { roles: { finance: { approvals: 1 } } } }
  by: rhea
  change: { acme: { +assignments: [{ role: finance, users: [bob] }] } }
  expect: ready

- name: the platform needs approvals for the platform's role
  given: { /: { roles: { auditor: { approvals: 1 } } } }
  by: rhea
  change: { acme: { +assignments: [{ role: auditor, users: [bob] }] } }
  expect: approvals

- name: a system role cannot be deleted
  given: { acme: { roles: { spare: { permissions: [users:read], system: true } } } }
  change: { acme: { roles: { spare: null } } }
  expect: system-role

- name: a system role cannot be renamed
  given: { acme: { roles: { spare: { permissions: [users:read], system: true } } } }
  by: rhea
  change:
    acme: { roles: { spare: null, other: { permissions: [users:read], system: true, previously: [spare] } } }
  expect: system-role

- name: a system role cannot lose through one that it includes
  given: { acme: { roles: { spare: { includes: [support], system: true } } } }
  by: rhea
  change: { acme: { roles: { support: { permissions: [] } } } }
  expect: system-role

- name: a system role may swap a name for a pattern that covers it
  given: { acme: { roles: { spare: { permissions: [users:read], system: true } } } }
  by: rhea
  change: { acme: { roles: { spare: { permissions: ["users:*"] } } } }
  expect: ready

- name: a system role cannot swap a pattern for names
  given: { acme: { roles: { spare: { permissions: ["billing:*"], system: true } } } }
  by: rhea
  change: { acme: { roles: { spare: { permissions: [billing:read, billing:write] } } } }
  expect: system-role

- name: an extension of a system role may go
  given: { acme: { extensions: { member: [users:read] } } }
  by: ada
  change: { acme: { extensions: null } }
  expect: ready

- name: system cannot be lifted and used in one change
  given: { acme: { roles: { spare: { permissions: [users:read], system: true } } } }
  by: rhea
  change: { acme: { roles: { spare: { system: false, permissions: [] } } } }
  expect: system-role

- name: system can be lifted
  given: { acme: { roles: { spare: { permissions: [users:read], system: true } } } }
  by: ada
  change: { acme: { roles: { spare: { system: false } } } }
  expect: ready

- name: a protected entry cannot be removed
  given: { acme: { users: { rhea: { protected: true } } } }
  change: { acme: { users: { rhea: null } } }
  expect: protected-user

- name: a protected user's role cannot be shortened
  given: { acme: { users: { ada: { protected: true } } } }
  by: rhea
  change:
    acme:
      -assignments: [{ role: admin, users: [ada] }]
      +assignments: [{ role: admin, users: [ada], expires: 2090-01-01 }]
  expect: protected-user

- name: a protected user's role cannot become on-demand
  given: { acme: { users: { ada: { protected: true } } } }
  by: rhea
  change:
    acme:
      -assignments: [{ role: admin, users: [ada] }]
      +assignments: [{ role: admin, users: [ada], onDemand: true }]
  expect: protected-user

- name: a protected user cannot leave the group that gives their role
  given: { acme: { users: { carol: { protected: true } } } }
  by: carol
  change: { acme: { groups: { accounts: { members: [] } } } }
  expect: protected-user

- name: a protected user may hold their role by another path
  given: { acme: { users: { carol: { protected: true } } } }
  by: ada
  change: { acme: { groups: { accounts: { members: [] } }, +assignments: [{ role: finance, users: [carol] }] } }
  expect: ready

- name: a protected user may lose a role given further down
  given:
    acme: { users: { carol: { protected: true } } }
    acme/emea: { +assignments: [{ role: auditor, users: [carol] }] }
  by: ada
  change: { acme/emea: { assignments: [] } }
  expect: ready

- name: a protected user's role cannot be swapped for one of the same name
  given: { acme: { users: { bob: { protected: true } }, +assignments: [{ role: auditor, users: [bob] }] } }
  by: rhea
  change: { /: { roles: { auditor: null } }, acme: { roles: { auditor: { permissions: [users:read] } } } }
  expect: protected-user

- name: protected cannot be lifted and used in one change
  given: { acme: { users: { ada: { protected: true } } } }
  by: rhea
  change: { acme: { users: { ada: { protected: false } }, -assignments: [{ role: admin, users: [ada] }] } }
  expect: protected-user

- name: protected can be lifted
  given: { acme: { users: { ada: { protected: true } } } }
  by: owen
  change: { acme: { users: { ada: { protected: false } } } }
  expect: ready

- name: ten removals are never too many
  given: { initech: { users: [a, b, c, d, e, f, g, h, i, j] } }
  by: rhea
  change: { initech: null }
  expect: ready

- name: eleven are, with no people named too
  given: { initech: { users: [a, b, c, d, e, f, g, h, i, j, k] } }
  change: { initech: null }
  expect: mass-removal

- name: an allowance that is one short
  given: { initech: { users: [a, b, c, d, e, f, g, h, i, j, k, l] } }
  by: rhea
  flags: [--allow-removals, "11"]
  change: { initech: null }
  expect: mass-removal

- name: removals spread over tenants count together
  given: { initech: { users: [a, b, c, d, e, f, g, h] }, hooli: { users: [a, b, c, d, e, f, g, h] } }
  by: rhea
  change: { initech: null, hooli: null }
  expect: mass-removal

- name: removals within maxRemoval
  given:
    /: { settings: { maxRemoval: 75% } }
    initech: { users: [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p] }
  by: rhea
  change: { initech: { users: [a, b, c, d] } }
  expect: ready

- name: maxRemoval cannot be raised and used in one change
  given: { initech: { users: [a, b, c, d, e, f, g, h, i, j, k, l, m, n, o, p] } }
  by: rhea
  change: { initech: { users: [a, b, c, d], settings: { maxRemoval: 100% } } }
  expect: mass-removal

- name: one scope is emptied while the whole policy stays within its limit
  given: { /: { settings: { maxRemoval: 75% } }, initech: { users: [a, b, c, d, e, f, g, h, i, j, k, l] } }
  by: rhea
  change: { initech: null }
  expect: mass-removal

- name: a rename removes nothing
  given:
    initech:
      users: [a, b, c, d, e, f, g, h, i, j, k, l]
      groups: { old: { members: [a, b, c, d, e, f, g, h, i, j, k, l] } }
  by: rhea
  change:
    initech: { groups: { old: null, new: { members: [a, b, c, d, e, f, g, h, i, j, k, l], previously: [old] } } }
  expect: ready
