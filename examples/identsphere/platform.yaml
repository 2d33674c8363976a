version: 1

users:
  founder: {}
  sam: {}

assignments:
  - { role: platform-admin, users: [founder] }
  - { role: platform-support, users: [sam] }

permissions:
  org.read: See the organization
  org.update: Edit the organization
  members.list: See who belongs
  members.invite: Bring someone in
  members.remove: Take someone out
  billing.read: See invoices
  billing.update: Change the subscription
  is_platform_admin: { platformOnly: true, description: Marks the host's own staff }

  # The host application's own.
  projects.create: Start a project
  projects.read: See projects

roles:
  # Owners and admins hold all that the lower roles do, or they could not hand those out.
  owner:
    permissions: &everything
      - org.read
      - org.update
      - members.list
      - members.invite
      - members.remove
      - billing.read
      - billing.update
      - projects.create
      - projects.read
  admin: { permissions: *everything }
  billing: { permissions: [org.read, members.list, billing.read, billing.update] }
  member: { permissions: [org.read, members.list, projects.read] }
  viewer: { permissions: [org.read] }

  platform-admin: { system: true, permissions: ["*", is_platform_admin], assignableBy: [platform-admin] }
  platform-support: { permissions: [is_platform_admin, org.read, members.list], assignableBy: [platform-admin] }

# roles, catalog and scopes are left out, so they need *: the matrix belongs to the host.
governance:
  users: members.invite
  assignments: org.update
  groups: org.update
  read: org.update
  audit: org.update

# Held at the platform, an organization's role would reach every organization.
rules:
  owner-per-organization: { role: owner, maxHolders: 0 }
  admin-per-organization: { role: admin, maxHolders: 0 }
  billing-per-organization: { role: billing, maxHolders: 0 }
  member-per-organization: { role: member, maxHolders: 0 }
  viewer-per-organization: { role: viewer, maxHolders: 0 }

tests:
  - { user: sam, can: [is_platform_admin, org.read], cannot: [org.update] }

# What admins may change through the API: in the scopes of these files, and in new ones.
settings:
  runtime: [users, assignments]
  runtimeScopes: [users, assignments]
