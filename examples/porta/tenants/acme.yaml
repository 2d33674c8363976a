scope: acme

users: [alice, bob]

assignments:
  - { role: erp/admin, users: [alice] }
  - { role: erp/accountant, users: [alice] }
  - { role: crm/viewer, users: [alice] }

tests:
  - { user: alice, can: [erp/invoices:write, crm/reports:read], cannot: [crm/deals:write] }
