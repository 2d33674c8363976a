version: 1

users:
  founder: {}

assignments:
  - { role: System Admin, users: [founder] }

permissions:
  admin: { wildcard: true, description: Everything in one tenant }
  system:admin: { wildcard: true, platformOnly: true, description: Everything in every tenant }
  user:read: See accounts
  user:write: Add and edit accounts
  user:delete: Remove accounts
  role:read: See roles
  role:write: Define, give and take roles
  role:delete: Remove roles
  group:read: See groups and who is in them
  group:write: Look after groups
  organization:read: See a tenant's units
  organization:write: Look after a tenant's units
  tenant:read: See a tenant's overview
  tenant:write: Look after tenants
  tenant:delete: Remove tenants
  settings:read: See sign-in and security settings
  settings:write: Edit sign-in and security settings
  billing:read: See what is owed and paid
  billing:write: Change the plan and how it is paid
  oauth:read: See OAuth clients
  oauth:write: Look after OAuth clients
  webhook:read: See webhooks and what they sent
  webhook:write: Look after webhooks
  feature:read: See which features are on
  feature:write: Turn features on and off
  invitation:read: See who is invited
  invitation:write: Invite people and withdraw invitations
  permission:read: See the catalog
  permission:write: Add to the catalog
  policy:read: See access policies
  policy:write: Look after access policies
  workflow:read: See workflows and requests
  workflow:write: Run workflows and decide requests
  directory:read: See connected directories
  directory:write: Connect and sync directories
  scim:read: See how SCIM is set up
  scim:write: Set up SCIM and its tokens
  email_template:read: See the wording of emails
  email_template:write: Edit the wording of emails
  content:read: See content
  content:write: Write and publish content
  audit:read: See the audit trail and sign-ins
  log:read: Search and download logs
  analytics:read: See dashboards

roles:
  System Admin: { system: true, permissions: [system:admin], assignableBy: [System Admin] }
  Tenant Admin: { system: true, permissions: [admin] }
  User: { system: true, permissions: [user:read, content:read] }

defaultRoles: [User]

governance:
  roles: role:write
  deleteRoles: role:delete
  assignments: role:write
  groups: group:write
  users: user:write
  catalog: permission:write
  scopes: organization:write
  read: role:read
  audit: audit:read

rules:
  # Held at the platform, the admin wildcard would be a second System Admin.
  tenant-admins-stay-in-a-tenant: { role: Tenant Admin, maxHolders: 0 }

tests:
  - { user: founder, can: [system:admin, tenant:delete] }

# What admins may change through the API: in the scopes of these files, and in new ones.
settings:
  runtime: [users, assignments, groups, roles, permissions]
  runtimeScopes: [users, assignments, groups, roles, permissions]
