name: L6 a user whom Workfront shows nothing still works in Frame.io and Creative Cloud
load: setup/tree.yaml
steps:
  - apply:
      - put_access_level: {id: nothing, license: standard, projects: none, documents: none}
      - put_user: {id: other, access_level: nothing}
      - share: {object: project, principal: other, level: contribute}
      - share: {object: old-project, principal: other, level: contribute}
  - list: {user: other, app: workfront, expect: []}
  - list:
      user: other
      app: [frame_io, creative_cloud]
      expect: [project, folder, doc, "task:folder", task-doc, "subtask:folder", subtask-doc, "issue:folder", issue-doc]
  - allow: {user: other, action: [view, download, edit, delete], object: doc, app: [frame_io, creative_cloud]}
  - deny: {user: other, action: view, object: doc, app: workfront, reason: access_level, level: contribute}
  - deny: {user: other, action: view, object: old-doc, app: all, reason: access_level}
