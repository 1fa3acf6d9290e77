name: L3 enterprise content needs view on its anchor's kind, and on no kind above
load: [setup/tree.yaml, setup/all-managed.yaml]
steps:
  - apply:
      - put_access_level: {id: issues-only, license: standard, issues: view, documents: edit}
      - put_user: {id: other, access_level: issues-only, groups: [everyone]}
  - allow: {user: other, action: edit, object: ["issue:folder", issue-doc], app: workfront}
  - deny: {user: other, action: view, object: [folder, doc, task-doc], app: workfront, reason: anchor_hidden}
  - allow: {user: other, action: edit, object: [old-folder, old-doc, old-subtask-doc], app: all}
  - apply: {move_object: {id: folder, parent: request}}
  - allow: {user: other, action: view, object: doc, app: workfront}
