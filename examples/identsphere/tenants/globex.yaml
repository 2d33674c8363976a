scope: globex

users: [gus, hal]

assignments:
  - { role: owner, users: [gus] }
  - { role: member, users: [hal] }

tests:
  - { permission: org.read, only: [gus, hal, sam, founder] }
