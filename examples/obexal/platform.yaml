version: 1

users:
  founder: {}

assignments:
  - { role: platform-operator, users: [founder] }

permissions:
  users:view: Browse the directory
  apps:manage: Look after OAuth applications
  audit:view: See the audit trail
  members:manage: Give and take roles
  tenant:manage: Set up the organization
  roles:manage: Write custom roles
  groups:manage: Look after groups

roles:
  # Stands for whoever runs the service. It is not one of Obexal's roles.
  platform-operator: { system: true, permissions: ["*"] }
  owner:
    system: true
    assignableBy: [owner]
    # A list and not *, which would let an organization change its catalog and rules.
    permissions: &catalog
      - users:view
      - apps:manage
      - audit:view
      - members:manage
      - tenant:manage
      - roles:manage
      - groups:manage
  admin: { system: true, permissions: *catalog }
  member: { system: true }
  # Nobody holds this. Extending member changes it too, and only the operator may change it.
  member-seal: { system: true, includes: [member], assignableBy: [platform-operator] }

defaultRoles: [member]

# catalog and scopes are left out, so they need *.
governance:
  roles: roles:manage
  assignments: members:manage
  users: members:manage
  groups: groups:manage
  read: roles:manage
  audit: audit:view

rules:
  one-role-each: { maxRoles: 1 }
  role-keys: { roleNames: "^[a-z][a-z0-9-]{1,39}$" }
  # Held at the platform, these roles would reach every organization.
  owners-stay-in-an-organization: { role: owner, maxHolders: 0 }
  admins-stay-in-an-organization: { role: admin, maxHolders: 0 }

tests:
  - { user: founder, can: [tenant:manage] }

# What admins may change through the API: in the scopes of these files, and in new ones.
settings:
  runtime: [users, assignments, groups, roles]
  runtimeScopes: [users, assignments, groups, roles]
