name: R2 every share on the way up counts, and none lowers another
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: portfolio, principal: standard, level: manage}
      - share: {object: task, principal: standard, level: view}
      - share: {object: project, principal: other, level: view}
      - share: {object: task, principal: other, level: manage}
  - allow: {user: standard, action: edit, object: [program, project, task, subtask, task-doc], app: workfront, level: manage}
  - allow: {user: other, action: edit, object: [task, subtask, task-doc], app: workfront, reason: shared}
  - deny: {user: other, action: edit, object: [project, doc], app: workfront, reason: share_too_low, level: view}
  - deny: {user: other, action: view, object: [program, portfolio], app: workfront, reason: no_share, level: none}
---
name: R2 the walk ends after an object with inheritance off
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: standard, level: manage}
      - share: {object: old-project, principal: standard, level: manage}
      - share: {object: task, principal: other, level: view}
      - put_object: {id: task, kind: task, parent: project, inheritance_off: true}
      - put_object: {id: old-folder, kind: folder, parent: old-project, inheritance_off: true}
  - deny: {user: standard, action: all, object: [task, subtask, task-doc, subtask-doc, old-doc], app: all, level: none}
  - allow: {user: standard, action: view, object: [doc, old-subtask-doc], app: all}
  - list: {user: other, app: workfront, expect: [task, "task:folder", task-doc, subtask, issue]}
  - apply: {put_object: {id: task, kind: task, parent: project}}
  - allow: {user: standard, action: edit, object: [task-doc, subtask-doc], app: all}
