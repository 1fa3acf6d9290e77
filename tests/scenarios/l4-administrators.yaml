name: L4 administrators need no share, except under storage logic
load: setup/tree.yaml
steps:
  - apply:
      - put_access_level: {id: light-admin, license: light, admin: true}
      - put_user: {id: other, access_level: light-admin}
      - put_object: {id: task, kind: task, parent: project, inheritance_off: true}
  - allow:
      user: [admin, other]
      action: [view, edit, delete]
      object: [portfolio, project, subtask, subtask-doc, template-task]
      app: workfront
      reason: administrator
      level: none
  - list: {user: admin, app: [frame_io, creative_cloud], expect: [old-project, old-folder, old-doc, old-subtask-doc]}
  - deny: {user: admin, action: view, object: doc, app: [frame_io, creative_cloud], reason: no_share}
  - deny: {user: admin, action: approve, object: [doc, old-doc], app: all, reason: not_approver}
  - apply: {share: {object: project, principal: admin, level: view}}
  - allow_only: {user: admin, action: [view_name, view_thumbnail, view, comment], object: doc, app: frame_io}
  # A legacy project keeps Workfront logic inside an enterprise portfolio.
  - apply: {move_object: {id: old-project, parent: program}}
  - list: {user: other, app: frame_io, expect: [old-project, old-folder, old-doc, old-subtask-doc]}
