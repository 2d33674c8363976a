scope: acme

users: [ada, bob, carol, lena, pat, quinn]

permissions:
  report:read: See Acme's own reports

roles:
  Support Agent: { permissions: [user:read, audit:read] }
  Team Lead: { permissions: [group:write, role:write, permission:write, audit:read, "report:*"] }
  Editor: { permissions: [content:write] }
  # An approver has to hold what they approve.
  Access Approver: { permissions: [workflow:read, workflow:write, role:write, billing:read, user:delete] }
  Billing Reports:
    permissions: [billing:read]
    assignableBy: [Access Approver, Tenant Admin]
    maxDuration: 7d
  Account Cleanup:
    permissions: [user:delete]
    assignableBy: [Access Approver, Tenant Admin]
    approvals: 1
    maxDuration: 8h

groups:
  Support: { members: [bob] }

assignments:
  - { role: Tenant Admin, users: [ada] }
  - { role: Team Lead, users: [lena] }
  - { role: Access Approver, users: [pat, quinn] }
  - { role: Support Agent, groups: [Support] }

tests:
  - { user: ada, can: [billing:write, report:read], cannot: [system:admin] }
  - { user: bob, can: [audit:read], cannot: [user:write] }
  - { user: carol, cannot: [content:write, audit:read] }

---
scope: acme/marketing

assignments:
  - { role: Editor, users: [carol] }

tests:
  - { user: carol, can: [content:write], cannot: [audit:read] }
---
scope: acme/engineering

assignments:
  - { role: Support Agent, users: [carol] }

tests:
  - { user: carol, can: [audit:read], cannot: [content:write] }
