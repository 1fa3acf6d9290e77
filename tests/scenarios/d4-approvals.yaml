name: D4 an approval shows the document's name and thumbnail, and the project's name
load: setup/tree.yaml
steps:
  - apply:
      - put_group: {id: legal, kind: team}
      - put_group: {id: counsel, kind: team, parent: legal}
      - put_user: {id: other, access_level: standard, groups: [counsel]}
      - put_object: {id: task, kind: task, parent: project, inheritance_off: true}
      - put_approval: {id: review, document: subtask-doc, approvers: [external], reviewers: [legal]}
  - allow_only: {user: external, action: [view_name, view_thumbnail, approve], object: subtask-doc, app: all, level: none}
  - allow_only: {user: other, action: [view_name, view_thumbnail], object: subtask-doc, app: all}
  - allow: {user: [external, other], action: view_name, object: project, app: all, reason: approval}
  - allow_only: {user: [external, other], action: view_name, object: project, app: all}
  - list: {user: [external, other], app: all, expect: [project, subtask-doc]}
  - deny: {user: other, action: approve, object: subtask-doc, app: all, reason: not_approver}
  - apply: {put_approval: {id: review, document: doc, approvers: [legal]}}
  - list: {user: external, app: all, expect: []}
  - list: {user: other, app: all, action: approve, expect: [doc]}
  # No project holds a portfolio's document.
  - apply: {move_object: {id: doc, parent: portfolio}}
  - list: {user: other, app: all, expect: [doc]}
  - apply: {delete_approval: {id: review}}
  - list: {user: other, app: all, expect: []}
---
name: D4 a documents setting of none voids an approval under Workfront logic
load: setup/tree.yaml
steps:
  - apply:
      - put_access_level: {id: no-documents, license: standard, projects: edit}
      - put_user: {id: other, access_level: no-documents}
      - put_approval: {id: new, document: doc, approvers: [other]}
      - put_approval: {id: old, document: old-doc, approvers: [other]}
  - list: {user: other, app: workfront, expect: []}
  - list: {user: other, app: [frame_io, creative_cloud], expect: [project, doc]}
  - deny: {user: other, action: approve, object: old-doc, app: all, reason: access_level}
