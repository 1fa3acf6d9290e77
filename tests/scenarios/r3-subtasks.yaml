name: R3 a parent task's share shows the subtask but not its folder
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: task, principal: standard, level: manage}
      - share: {object: old-task, principal: standard, level: manage}
      - share: {object: subtask, principal: other, level: contribute}
      - share: {object: project, principal: light, level: contribute}
  - list: {user: standard, app: workfront, within: project, expect: [task, "task:folder", task-doc, subtask, issue]}
  - list: {user: standard, app: [frame_io, creative_cloud], within: project, expect: ["task:folder", task-doc]}
  - deny: {user: standard, action: add_document, object: [subtask, issue], app: all, reason: no_share, level: manage}
  - allow: {user: standard, action: add_document, object: [task, old-subtask], app: all}
  - allow: {user: standard, action: view, object: old-subtask-doc, app: all}
  - allow: {user: [other, light], action: [view, add_document], object: "subtask:folder", app: all}
  - allow: {user: [other, light], action: add_document, object: subtask, app: all}
  # An enterprise project shows its work items' folders at its own level. A legacy one does not.
  - list:
      user: light
      app: frame_io
      within: project
      children_only: true
      expect: [folder, "task:folder", "subtask:folder", "issue:folder"]
  - apply: {put_object: {id: old-task-folder, kind: folder, parent: old-task}}
  - list: {user: admin, app: workfront, within: old-project, children_only: true, expect: [old-folder, old-task]}
  # A task that is passed over still ends the walk.
  - apply: {put_object: {id: task, kind: task, parent: project, inheritance_off: true}}
  - deny: {user: [standard, light], action: view, object: subtask-doc, app: all, reason: no_share}
  - allow: {user: other, action: view, object: subtask-doc, app: all}
