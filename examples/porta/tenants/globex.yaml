scope: globex

users: [alice, gus]

assignments:
  - { role: erp/viewer, users: [alice] }
  - { role: crm/sales-manager, users: [gus] }

tests:
  - { user: alice, can: [erp/reports:read], cannot: [erp/invoices:write, crm/reports:read] }
