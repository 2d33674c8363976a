# What 0.1.sql holds, and the policy that was applied to it last.
entries: 37
head: 6132e36cef3379c0ecfc9764a010dcc3b1765df4d8552f8016ef3913d63af291
can:
  - [bob, users:write, acme]
  - [owl, users:read, acme/emea]
  - [sam, users:write, acme]
  - [rhea, tenants:create, acme]
  - [lena, erp/post, acme]
cannot:
  - [carol, users:read, acme]
  - [sam, tenants:create, acme]
  - [bob, users:read, /]
drift: [remove assignment acme lead bob (drift)]
policy:
  /:
    version: 1
    applications:
      erp: ERP
    permissions:
      account:read: null
      users:read: See users
      users:write: null
      erp/post: null
      tenants:create: { platformOnly: true }
      all: { wildcard: true }
    roles:
      root: { permissions: ["*"], system: true, assignableBy: [root] }
      admin: { permissions: [all], approvals: 1, maxDuration: 36500d }
      member: { permissions: [account:read] }
    defaultRoles: [member]
    governance:
      users: users:write
    users:
      rhea: { github: rhea-gh, githubId: "1", protected: true }
    assignments:
      - { role: root, users: [rhea] }
  acme:
    settings:
      unmanagedScopes: keep
    users:
      lena: { attributes: { mfa: "true" } }
      bob: { name: Bób }
      carol: null
      sam: null
    roles:
      lead: { permissions: [users:*], includes: [member] }
      tier-one: { permissions: [users:read], previously: [support] }
    extensions:
      member: [erp/post]
    groups:
      helpdesk:
        { members: [bob, { user: carol, expires: 2099-01-01, reason: Cover }], groups: [night], maintainers: [lena] }
      night: { external: true }
    assignments:
      - { role: lead, users: [lena] }
      - { role: tier-one, groups: [helpdesk] }
      - { role: admin, users: [sam], onDemand: true }
    rules:
      few: { maxRoles: 2 }
