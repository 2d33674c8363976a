# One tenant. Rename it, or copy this file for each of yours.
scope: example

users: []

groups:
  staff: { members: [] }

assignments:
  - { role: viewer, groups: [staff] }
