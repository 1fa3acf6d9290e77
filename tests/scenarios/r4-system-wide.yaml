name: R4 system-wide is a view share, under Workfront logic, for standard and light licences
load: setup/tree.yaml
steps:
  - apply:
      - put_object: {id: project, kind: project, parent: program, system_wide: true}
      - put_object: {id: old-project, kind: project, system_wide: true}
  - allow:
      user: [standard, light]
      action: view
      object: [project, subtask, doc, subtask-doc]
      app: workfront
      reason: system_wide
      level: view
      frame_io_role: none
  - deny: {user: standard, action: edit, object: project, app: workfront, reason: share_too_low}
  - list: {user: [contributor, external], app: all, expect: []}
  - list: {user: standard, app: [frame_io, creative_cloud], expect: [old-project, old-folder, old-doc, old-subtask-doc]}
  # Like any share, it is passed over by R3 and stopped by R2.
  - apply:
      - put_object: {id: project, kind: project, parent: program}
      - put_object: {id: task, kind: task, parent: project, system_wide: true}
      - put_object: {id: issue, kind: issue, parent: task, inheritance_off: true}
  - list: {user: standard, app: workfront, within: portfolio, expect: [task, "task:folder", task-doc, subtask]}
  - deny: {user: standard, action: add_document, object: subtask, app: workfront, reason: no_share}
