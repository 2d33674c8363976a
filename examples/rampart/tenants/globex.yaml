scope: globex

users:
  gus: { attributes: { mfa: true } }
  hal: {}

permissions:
  reports:export: Download usage reports

extensions:
  org_admin: [reports:export]

assignments:
  - { role: org_admin, users: [gus] }

tests:
  - { user: gus, can: [reports:export] }
  - { user: hal, cannot: [reports:export] }
