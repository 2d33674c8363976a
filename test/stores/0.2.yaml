# What 0.2.sql holds, and the files that were applied to it last. The tenant initech, and dora, are run-time rows.
entries: 68
head: b476dab3316ce791151e4f64d75aca26a22c2653fd6b950014a3d6da3ebaa6df
can:
  - [bob, users:write, acme]
  - [dora, users:read, acme]
  - [ivy, users:write, initech]
  - [joe, tps:file, initech]
  - [joe, users:read, initech]
cannot:
  - [carol, users:read, acme]
  - [joe, users:write, initech]
  - [ivy, users:read, acme]
drift: [remove assignment acme lead bob (drift)]
requests: [approved, pending]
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
      tenants:create:
        platformOnly: true
      all:
        wildcard: true
    roles:
      root:
        permissions: ["*"]
        system: true
        assignableBy: [root]
      admin:
        permissions: [all]
      member:
        permissions: [account:read]
    defaultRoles: [member]
    governance:
      users: users:write
      read: users:read
    users:
      rhea:
        github: rhea-gh
        githubId: "1"
        protected: true
    assignments:
      - role: root
        users: [rhea]
    settings:
      runtimeScopes: [users, assignments, groups, roles, permissions]
    targets:
      app:
        rolePermissions:
          table: lists
          role: role
          tenant: org
          permission: permission
        assignments:
          table: links
          user: who
          role: role
          tenant: org
        except: [root, admin, lead]
  acme:
    settings:
      unmanagedScopes: keep
      runtime: [users, assignments, groups, roles, permissions]
    users:
      lena:
        attributes:
          mfa: "true"
      bob:
        name: Bób
      carol: null
      sam: null
    roles:
      lead:
        permissions: [users:*]
        includes: [member]
      tier-one:
        permissions: [users:read]
    extensions:
      member: [erp/post]
    groups:
      helpdesk:
        members:
          - bob
          - user: carol
            expires: 2099-01-01
            reason: Cover
        groups: [night]
        maintainers: [lena]
      night:
        external: true
    assignments:
      - role: lead
        users: [lena]
      - role: tier-one
        groups: [helpdesk]
      - role: admin
        users: [sam]
        onDemand: true
    rules:
      few:
        maxRoles: 2
