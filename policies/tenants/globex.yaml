# yaml-language-server: $schema=../../schemas/policy.schema.json
scope: globex

users: [gus, hal]

assignments:
  - { role: admin, users: [gus] }
