scope: globex

users: [gus, hal]

assignments:
  - { role: Tenant Admin, users: [gus] }

tests:
  - { permission: billing:write, only: [gus, founder] }
