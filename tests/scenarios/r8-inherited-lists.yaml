name: R8 an object with a list inherits that and nothing else, while its source lasts
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: standard, level: manage}
      - share: {object: project, principal: other, level: manage}
      - set_inherited: {object: folder, shares: [{principal: standard, level: manage, from: project}]}
  - allow: {user: standard, action: edit, object: [folder, doc], app: all}
  - deny: {user: other, action: view, object: [folder, doc], app: all, reason: no_share}
  - apply: {share: {object: project, principal: standard, level: view}}
  - deny: {user: standard, action: edit, object: doc, app: all, reason: share_too_low}
  - apply: {unshare: {object: project, principal: standard}}
  - deny: {user: standard, action: view, object: doc, app: all, reason: no_share}
  - apply:
      - share: {object: project, principal: standard, level: view}
      - move_object: {id: folder, parent: project-2}
  - deny: {user: standard, action: view, object: doc, app: all, reason: no_share}
  - apply:
      - move_object: {id: folder, parent: project}
      - set_inherited: {object: folder, clear: true}
  - allow: {user: [standard, other], action: view, object: doc, app: all}
---
name: R8 entries pass a cut-off above, but not R3 or R5
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: standard, level: view}
      - share: {object: task, principal: other, level: view}
      - put_object: {id: task, kind: task, parent: project, inheritance_off: true}
      - set_inherited:
          object: subtask
          shares:
            - {principal: standard, level: view, from: project}
            - {principal: other, level: view, from: task}
            - {principal: light, level: view}
  - list: {user: standard, app: workfront, within: task, expect: [subtask, "subtask:folder", subtask-doc]}
  - allow: {user: [other, light], action: view, object: subtask, app: workfront}
  - deny: {user: [other, light], action: view, object: subtask-doc, app: all, reason: no_share}
  - apply:
      - put_access_level: {id: never, license: standard, documents: edit, never_inherit_documents: true}
      - put_user: {id: other, access_level: never}
      - set_inherited: {object: old-doc, shares: [{principal: other, level: view}, {principal: light, level: view}]}
  - deny: {user: other, action: view, object: old-doc, app: all, reason: no_share}
  - allow: {user: light, action: view, object: old-doc, app: all}
  - apply: {unshare: {object: old-project, principal: light, descendants: true}}
  - deny: {user: light, action: view, object: old-doc, app: all, reason: no_share}
