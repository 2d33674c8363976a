scope: acme

users:
  ada: { attributes: { mfa: true } }
  bob: { attributes: { mfa: true } }
  carol: {}
  jane: { attributes: { mfa: true } }

roles:
  readonly_admin:
    permissions: [users:read, users:list, audit:read, sessions:read, clients:read]
  support_agent:
    title: Support Agent
    permissions: [users:read, users:list, users:update, sessions:read, sessions:revoke]
  client_manager:
    permissions: [clients:create, clients:read, clients:update, clients:delete]
  security_officer:
    permissions: [audit:read, sessions:read, sessions:revoke_all, users:read]

assignments:
  - { role: org_admin, users: [ada] }
  - { role: support_agent, users: [jane] }
  - { role: security_officer, users: [jane] }

rules:
  admins-do-not-watch-themselves: { separate: [org_admin, security_officer] }

tests:
  - { user: jane, can: [users:update, sessions:revoke_all], cannot: [users:delete] }
  - { user: carol, can: [account:read], cannot: [users:read] }
  - { user: ada, can: [roles:assign], cannot: [users:migrate, system:configure] }
