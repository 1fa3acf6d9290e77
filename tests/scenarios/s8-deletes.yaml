name: S8 an object goes with what is below it, and its id starts afresh
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: task, principal: standard, level: manage}
      - share: {object: subtask, principal: other, level: manage}
      - put_approval: {id: review, document: subtask-doc, approvers: [light]}
      - delete_object: {id: task}
  - deny: {user: admin, action: view, object: [task, subtask, subtask-doc, issue], app: all, reason: unknown_object}
  - apply:
      - put_object: {id: task, kind: task, parent: project}
      - put_object: {id: subtask, kind: task, parent: task}
      - put_object: {id: subtask-doc, kind: document, parent: subtask}
  - list: {user: [standard, other, light], app: all, expect: []}
---
name: S8 a user or group goes with its shares, memberships and places in approvals
load: setup/tree.yaml
steps:
  - apply:
      - put_group: {id: top, kind: group}
      - put_group: {id: middle, kind: group, parent: top}
      - put_group: {id: bottom, kind: group, parent: middle}
      - put_user: {id: other, access_level: standard, groups: [middle, bottom]}
      - share: {object: project-2, principal: top, level: view}
      - share: {object: template, principal: middle, level: view}
      - share: {object: request, principal: bottom, level: view}
      - share: {object: project, principal: standard, level: view}
      - put_approval: {id: review, document: old-doc, approvers: [standard], reviewers: [middle]}
  - list: {user: other, app: workfront, expect: [project-2, template, template-task, request, old-project, old-doc]}
  - apply:
      - delete_user: {id: standard}
      - delete_group: {id: middle}
  - list: {user: other, app: workfront, expect: [request]}
  - apply:
      - put_group: {id: middle, kind: group}
      - put_user: {id: standard, access_level: standard, groups: [middle]}
      - share: {object: old-folder, principal: middle, level: view}
  - list: {user: standard, app: workfront, expect: [old-folder, old-doc]}
  - list: {user: other, app: workfront, expect: [request]}
---
name: S8 removing what is absent succeeds, but an access level in use stays
load: setup/tree.yaml
steps:
  - apply:
      - delete_object: {id: absent}
      - delete_user: {id: absent}
      - delete_group: {id: absent}
      - delete_approval: {id: absent}
      - delete_access_level: {id: absent}
      - unshare: {object: absent, principal: absent}
      - unshare: {object: doc, principal: standard}
      - set_shares: {object: doc}
      - set_shares: {object: absent}
      - put_access_level: {id: custom, license: standard}
      - put_user: {id: other, access_level: custom}
  - refuse: {rule: S8, updates: {delete_access_level: {id: custom}}}
  - apply:
      - delete_user: {id: other}
      - delete_access_level: {id: custom}
  - refuse: {rule: S1, updates: {put_user: {id: other, access_level: custom}}}
