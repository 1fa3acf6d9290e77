name: D2 outside Workfront, containers and work items offer next to nothing
load: [setup/tree.yaml, setup/all-managed.yaml]
steps:
  - apply:
      - put_user: {id: admin, access_level: system-administrator, groups: [everyone]}
  - allow_only:
      user: [standard, admin]
      action: [view_name, add_document]
      object: [portfolio, program, project, template, old-project]
      app: [frame_io, creative_cloud]
  - allow_only:
      user: [standard, admin]
      action: add_document
      object: [task, issue, request, template-task, old-task]
      app: [frame_io, creative_cloud]
  - deny: {user: admin, action: [view, edit], object: [old-project, task], app: frame_io, reason: not_in_this_app}
