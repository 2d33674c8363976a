version: 1

users:
  founder: { protected: true }
  olga: {}
  amir: {}
  aud: {}
  sam: {}

assignments:
  - { role: porta-super-admin, users: [founder] }
  - { role: porta-org-manager, users: [olga] }
  - { role: porta-app-manager, users: [amir] }
  - { role: porta-auditor, users: [aud] }
  - { role: porta-support, users: [sam] }

applications:
  erp: Accounting
  crm: Sales

permissions:
  org:create: { platformOnly: true, description: Add an organization }
  org:read: See an organization
  org:update: Edit an organization
  org:suspend: Pause an organization
  org:archive: Retire an organization
  user:create: Add a user
  user:read: See a user
  user:update: Edit a user and their roles
  user:suspend: Pause a user
  user:invite: Ask someone to join
  app:create: Add an application
  app:read: See an application
  app:update: Edit an application, its roles and its permissions
  app:archive: Retire an application
  client:create: Add an OIDC client
  client:read: See a client
  client:update: Edit a client
  client:revoke: Withdraw a client
  config:read: { platformOnly: true, description: See how the instance is set up }
  config:write: { platformOnly: true, description: Set up the instance }
  key:read: { platformOnly: true, description: See the signing keys }
  key:rotate: { platformOnly: true, description: Replace a signing key }
  audit:read: See the audit trail
  session:read: See who is signed in
  session:revoke: End a session

  erp/invoices:write: Issue invoices
  erp/reports:read: See the accounts
  crm/deals:write: Work on deals
  crm/tickets:write: Answer customers
  crm/reports:read: See the sales figures

roles:
  porta-super-admin:
    title: Super Admin
    system: true
    # Naming a platform-only permission beside * keeps this role out of every organization.
    permissions: ["*", config:write]
  porta-admin: { system: true, includes: [porta-super-admin] }
  # Nobody hands out or defines what they do not hold, so both managers hold each application's pattern.
  porta-org-manager:
    title: Organization Manager
    system: true
    permissions: ["org:*", "user:*", app:read, "erp/*", "crm/*"]
  porta-app-manager:
    title: Application Manager
    system: true
    permissions: ["app:*", "client:*", "erp/*", "crm/*"]
  porta-auditor:
    title: Auditor
    system: true
    permissions: [org:read, user:read, app:read, client:read, config:read, key:read, audit:read, session:read]
  porta-support:
    title: Support
    system: true
    permissions: [org:read, user:read, user:invite, session:read, session:revoke]

  erp/admin: { permissions: ["erp/*"] }
  erp/accountant: { permissions: [erp/invoices:write, erp/reports:read] }
  erp/viewer: { permissions: [erp/reports:read] }
  crm/sales-manager: { permissions: [crm/deals:write, crm/reports:read] }
  crm/support-agent: { permissions: [crm/tickets:write] }
  crm/viewer: { permissions: [crm/reports:read] }

governance:
  roles: app:update
  catalog: app:update
  assignments: user:update
  groups: user:update
  users: user:update
  scopes: org:create
  read: app:read
  audit: audit:read

# Held at the platform, an application's role would reach every organization.
rules:
  erp-admin-per-organization: { role: erp/admin, maxHolders: 0 }
  erp-accountant-per-organization: { role: erp/accountant, maxHolders: 0 }
  erp-viewer-per-organization: { role: erp/viewer, maxHolders: 0 }
  crm-sales-manager-per-organization: { role: crm/sales-manager, maxHolders: 0 }
  crm-support-agent-per-organization: { role: crm/support-agent, maxHolders: 0 }
  crm-viewer-per-organization: { role: crm/viewer, maxHolders: 0 }

tests:
  - { user: olga, can: [org:create, user:update], cannot: [config:write, key:rotate] }
  - { user: amir, can: [app:update, client:revoke], cannot: [user:update, org:update] }
  - { user: aud, can: [audit:read, config:read], cannot: [user:update, session:revoke] }
  - { user: sam, can: [user:read, session:revoke], cannot: [user:update] }

# What admins may change through the API: in the scopes of these files, and in new ones.
settings:
  runtime: [users, assignments, roles, permissions]
  runtimeScopes: [users, assignments]
