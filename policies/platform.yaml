# yaml-language-server: $schema=../schemas/policy.schema.json
version: 1

permissions:
  account:read: See one's own profile
  users:read: See users
  users:write: Create and edit users
  billing:read: See invoices
  billing:write: Change the subscription
  roles:manage: Define roles
  roles:assign: Give and take roles, and manage groups
  audit:read: See the audit log
  tenants:create: { description: Create tenants, platformOnly: true }

roles:
  root: { permissions: ["*"], system: true, assignableBy: [root] }
  admin: { title: Tenant admin, permissions: ["*"], system: true }
  member: { permissions: [account:read], system: true }

defaultRoles: [member]

# Who may change what in this policy. An action that is left out needs *.
governance:
  roles: roles:manage
  assignments: roles:assign
  groups: roles:assign
  users: users:write
  scopes: tenants:create
  read: users:read
  audit: audit:read

# Tenants that sign up through the API manage these themselves.
settings:
  runtimeScopes: [users, assignments, groups, roles]

users:
  olga: { name: Olga, protected: true }

assignments:
  - { role: root, users: [olga] }

rules:
  keep-an-admin:
    description: Every tenant has an admin
    role: admin
    minHolders: 1
    perChild: true
