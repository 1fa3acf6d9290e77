name: L2 in enterprise-only, everyone's documents setting is edit
load: [setup/tree.yaml, setup/all-managed.yaml]
steps:
  - apply:
      - put_access_level: {id: no-documents, license: standard, projects: view}
      - put_user: {id: other, access_level: no-documents, groups: [everyone]}
      - put_approval: {id: review, document: task-doc, approvers: [other]}
  - deny: {user: other, action: [view, edit], object: doc, app: workfront, reason: access_level}
  - deny: {user: external, action: edit, object: doc, app: workfront, reason: access_level}
  - apply:
      - delete_object: {id: old-project}
      - set_environment: {storage_mode: enterprise_only}
  - allow: {user: other, action: [view, edit], object: [folder, doc], app: workfront}
  - allow: {user: other, action: approve, object: task-doc, app: workfront}
  # It overrides the external licence's cap, but L3 still holds.
  - deny: {user: external, action: edit, object: doc, app: workfront, reason: anchor_hidden}
