name: S9 ids are exact, and aliases ignore ASCII case
load: setup/tree.yaml
steps:
  - apply:
      - put_user: {id: standard, access_level: standard, aliases: [Editor@Example.com, é@example.com, other, team2]}
      - put_group: {id: project, kind: team}
      - share: {object: project, principal: standard, level: view}
  - allow: {user: [standard, editor@example.com, EDITOR@EXAMPLE.COM, OTHER], action: view, object: doc, app: all}
  - deny: {user: [Standard, É@example.com, project], action: view, object: doc, app: all, reason: unknown_user}
  - deny: {user: standard, action: view, object: DOC, app: all, reason: unknown_object}
  # An id wins over an alias.
  - deny: {user: other, action: view, object: doc, app: all, reason: no_share}
  - refuse: {rule: S9, updates: {put_user: {id: light, access_level: light, aliases: [editor@EXAMPLE.com]}}}
  - refuse: {rule: S9, updates: {put_group: {id: team2, kind: team}}}
  - refuse: {rule: S9, updates: {put_group: {id: standard, kind: team}}}
  - refuse: {rule: S9, updates: {put_user: {id: project, access_level: light}}}
  - refuse: {rule: S9, updates: {delete_user: {id: project}}}
  - refuse: {rule: S9, updates: {delete_group: {id: standard}}}
---
name: S9 updates take ids only, removals above all
load: setup/tree.yaml
steps:
  - apply:
      - put_user: {id: standard, access_level: standard, aliases: [editor@example.com]}
      - share: {object: project, principal: standard, level: view}
  - refuse: {rule: S9, updates: {unshare: {object: project, principal: editor@example.com}}}
  - refuse: {rule: S9, updates: {delete_user: {id: Editor@example.com}}}
  - refuse: {rule: S9, updates: {put_user: {id: editor@example.com, access_level: standard, deactivated: true}}}
  - refuse: {rule: S9, updates: {share: {object: task, principal: editor@example.com, level: view}}}
  - refuse: {rule: S9, updates: {put_approval: {id: review, document: doc, reviewers: [editor@example.com]}}}
  - apply:
      - put_user: {id: standard, access_level: standard}
      - put_user: {id: other, access_level: standard, aliases: [editor@example.com]}
  - deny: {user: editor@example.com, action: view, object: doc, app: all, reason: no_share}
---
name: S9 a deleted id is not answered as the user whose alias it hid
load: setup/tree.yaml
steps:
  - apply:
      - put_user: {id: standard, access_level: standard, aliases: [OTHER, kept@studio.example]}
      - share: {object: project, principal: standard, level: view}
      - delete_user: {id: other}
  - deny: {user: other, action: view, object: doc, app: all, reason: unknown_user}
  - allow: {user: kept@studio.example, action: view, object: doc, app: all}
