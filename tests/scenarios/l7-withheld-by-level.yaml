name: L7 an access level withholds single actions, under Workfront logic
load: [setup/tree.yaml, setup/all-managed.yaml]
steps:
  - apply:
      - put_access_level:
          id: careful
          license: standard
          projects: edit
          tasks: edit
          issues: edit
          documents: edit
          withheld:
            - {kind: project, actions: [share]}
            - {kind: issue, actions: [delete]}
            - {kind: document, actions: [download, approve]}
      - put_user: {id: other, access_level: careful, groups: [everyone]}
      - put_approval: {id: review, document: doc, approvers: [other]}
  - deny: {user: other, action: share, object: project, app: workfront, reason: access_level}
  - allow: {user: other, action: [view, edit, delete], object: [project, task], app: workfront}
  - allow: {user: other, action: share, object: task, app: workfront}
  # A kind stands for all those under its setting.
  - deny: {user: other, action: delete, object: [issue, request], app: workfront, reason: access_level}
  - deny: {user: other, action: download, object: [old-doc, old-folder], app: all, reason: access_level}
  - deny: {user: other, action: [download, approve], object: doc, app: workfront, reason: access_level}
  - allow: {user: other, action: [download, approve], object: doc, app: [frame_io, creative_cloud]}
  # L2 overrides what is withheld on documents, and S7 refuses more of it.
  - apply:
      - delete_object: {id: old-project}
      - set_environment: {storage_mode: enterprise_only}
      - put_access_level: {id: x, license: standard, withheld: [{kind: task, actions: [delete]}]}
  - allow: {user: other, action: [download, approve], object: doc, app: workfront}
  - deny: {user: other, action: share, object: project, app: workfront, reason: access_level}
  - refuse:
      rule: S7
      updates: {put_access_level: {id: x, license: standard, withheld: [{kind: folder, actions: [delete]}]}}
