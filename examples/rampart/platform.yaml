version: 1

users:
  founder: { attributes: { mfa: true } }

assignments:
  - { role: super_admin, users: [founder] }

permissions:
  account:read: See one's own profile
  account:update: Edit one's own profile
  account:mfa: Set up one's own second factor
  account:sessions: See and end one's own sessions
  account:delete: Close one's own account
  users:create: Add a user
  users:read: Open a user's profile
  users:update: Edit a user
  users:delete: Remove a user
  users:list: Browse the directory
  roles:create: Define a role
  roles:read: See what a role holds
  roles:update: Edit or extend a role
  roles:delete: Remove a role
  roles:assign: Give and take roles
  clients:create: Add an OAuth client
  clients:read: See how a client is set up
  clients:update: Edit a client
  clients:delete: Remove a client
  sessions:read: See who is signed in
  sessions:revoke: End one session
  sessions:revoke_all: End sessions in bulk
  audit:read: See this organization's audit trail
  org:update: Edit this organization
  idp:create: Connect an identity provider
  idp:update: Edit an identity provider
  idp:delete: Disconnect an identity provider
  organizations:create: { platformOnly: true, description: Add an organization }
  organizations:update: { platformOnly: true, description: Edit every organization }
  organizations:delete: { platformOnly: true, description: Remove an organization }
  organizations:list: { platformOnly: true, description: See which organizations exist }
  system:configure: { platformOnly: true, description: Set up the instance }
  system:metrics: { platformOnly: true, description: Monitor the instance }
  users:migrate: { platformOnly: true, description: Transfer a user to another organization }
  audit:read_global: { platformOnly: true, description: See every organization's audit trail }

roles:
  super_admin:
    system: true
    assignableBy: [super_admin]
    # So that requireRole("org_admin") admits a super_admin too.
    includes: [org_admin]
    # Naming a platform-only permission beside * keeps this role out of every organization.
    permissions: ["*", system:configure]
  org_admin:
    system: true
    assignableBy: [org_admin, super_admin]
    permissions:
      - account:read
      - account:update
      - account:mfa
      - account:sessions
      - account:delete
      - users:create
      - users:read
      - users:update
      - users:delete
      - users:list
      - roles:create
      - roles:read
      - roles:update
      - roles:delete
      - roles:assign
      - clients:create
      - clients:read
      - clients:update
      - clients:delete
      - sessions:read
      - sessions:revoke
      - sessions:revoke_all
      - audit:read
      - org:update
      - idp:create
      - idp:update
      - idp:delete
  user:
    system: true
    permissions: [account:read, account:update, account:mfa, account:sessions, account:delete]

defaultRoles: [user]

# An action that is left out, such as catalog, needs *.
governance:
  createRoles: roles:create
  updateRoles: roles:update
  deleteRoles: roles:delete
  assignments: roles:assign
  groups: roles:assign
  users: users:update
  scopes: organizations:create
  read: roles:read
  audit: audit:read

rules:
  super-admins-use-mfa: { role: super_admin, require: { mfa: true } }
  org-admins-use-mfa: { role: org_admin, require: { mfa: true } }
  # Held at the platform, the role would reach every organization.
  org-admins-stay-in-an-organization: { role: org_admin, maxHolders: 0, exactRole: true }

tests:
  - { user: founder, can: [organizations:create, audit:read_global, account:read] }

# What admins may change through the API: in the scopes of these files, and in new ones.
settings:
  runtime: [users, assignments, roles]
  runtimeScopes: [users, assignments, roles]
