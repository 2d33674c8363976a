scope: globex

users: [gus, hal]

assignments:
  - { role: owner, users: [gus] }

tests:
  - { permission: tenant:manage, only: [gus, founder] }
