scope: acme

users: [olga, ada, rita, sam, sue, max, bob]

roles:
  support: { title: Level 1 support, permissions: [users:view, audit:view] }
  developer: { title: Developer, permissions: [apps:manage] }
  team-lead: { title: Team lead, permissions: [roles:manage, members:manage, users:view, audit:view] }

assignments:
  - { role: owner, users: [olga] }
  - { role: admin, users: [ada] }
  - { role: team-lead, users: [rita] }
  - { role: support, users: [sam, sue] }
  - { role: developer, users: [max] }

tests:
  - { user: sam, can: [users:view, audit:view], cannot: [members:manage] }
  - { user: bob, cannot: [users:view] }
