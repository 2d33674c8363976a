scope: acme

users: [olga, ada, bill, meg, vic]

assignments:
  - { role: owner, users: [olga] }
  - { role: admin, users: [ada] }
  - { role: billing, users: [bill] }
  - { role: member, users: [meg] }
  - { role: viewer, users: [vic] }

tests:
  - { user: ada, can: [members.invite, projects.create], cannot: [is_platform_admin] }
  - { user: bill, can: [billing.update], cannot: [org.update] }
  - { user: meg, can: [members.list, projects.read], cannot: [projects.create] }
  - { user: vic, can: [org.read], cannot: [members.list] }
