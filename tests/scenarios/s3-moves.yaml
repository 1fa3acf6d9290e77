name: S3 work items and content stay on their storage
load: setup/tree.yaml
steps:
  - refuse: {rule: S3, updates: {move_object: {id: doc, parent: old-folder}}}
  - refuse: {rule: S3, updates: {move_object: {id: old-doc, parent: task}}}
  - refuse: {rule: S3, updates: {move_object: {id: request, parent: old-project}}}
  - refuse: {rule: S3, updates: {put_object: {id: old-folder, kind: folder, parent: project}}}
---
name: S3 a moved object keeps its shares and approvals, and inherits from its new place
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: standard, level: manage}
      - share: {object: project-2, principal: other, level: manage}
      - share: {object: subtask, principal: light, level: view}
      - put_approval: {id: review, document: subtask-doc, approvers: [contributor]}
  - allow: {user: standard, action: view, object: subtask-doc, app: all}
  - deny: {user: other, action: view, object: subtask-doc, app: all}
  - list: {user: contributor, app: all, expect: [project, subtask-doc]}
  - apply: {move_object: {id: subtask, parent: project-2}}
  - deny: {user: standard, action: all, object: [subtask, "subtask:folder", subtask-doc], app: all}
  - allow: {user: [other, light], action: view, object: subtask-doc, app: all}
  - list: {user: contributor, app: all, expect: [project-2, subtask-doc]}
