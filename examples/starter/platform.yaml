# The platform: what holds in every tenant.
version: 1

# All that your application can check.
permissions:
  account:read: See one's own profile
  users:read: See users
  users:write: Create and edit users
  roles:manage: Define roles
  roles:assign: Give and take roles, and manage groups
  tenants:create: { description: Create tenants, platformOnly: true }

roles:
  root: { permissions: ["*"], system: true, assignableBy: [root] }
  admin: { title: Tenant admin, permissions: ["*"] }
  viewer: { permissions: [users:read] }
  member: { permissions: [account:read] }

defaultRoles: [member]

# The permission that each kind of change to this policy needs. One that is left out needs *.
governance:
  roles: roles:manage
  assignments: roles:assign
  groups: roles:assign
  users: users:write
  scopes: tenants:create

rules:
  # ownHolders: the platform's staff hold roles in every tenant, and must not stand in for its admin.
  every-tenant-has-an-admin: { role: admin, minHolders: 1, perChild: true, ownHolders: true }

users:
  founder: {}

assignments:
  - { role: root, users: [founder] }
