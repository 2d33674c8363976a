# yaml-language-server: $schema=../../schemas/policy.schema.json
scope: acme

# acme's admins may add more of these through the API or the console.
settings:
  runtime: [users, assignments, groups, roles]

users: [ada, bob, carol, lena]

roles:
  lead: { permissions: ["users:*", roles:assign] }
  support: { title: Level 1 support, permissions: [users:read] }
  finance: { permissions: [billing:read] }

groups:
  helpdesk: { members: [bob, carol], maintainers: [lena] }
  accounts: { members: [carol] }

assignments:
  - { role: admin, users: [ada] }
  - { role: lead, users: [lena] }
  - { role: support, groups: [helpdesk] }
  - { role: finance, groups: [accounts] }

tests:
  - { user: bob, can: [users:read], cannot: [users:write] }
  - { permission: billing:write, only: [ada, olga] }
