# One tenant. Rename it, and add more with: grantline add-tenant NAME --admin USER --like example
scope: example

users: []

groups:
  staff: { members: [] }

assignments:
  # Until the tenant has an admin of its own.
  - { role: admin, users: [founder] }
  - { role: viewer, groups: [staff] }
