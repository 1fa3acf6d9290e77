name: R5 a legacy document counts only its own shares
load: setup/tree.yaml
steps:
  - apply:
      - put_access_level: {id: strict, license: standard, projects: edit, documents: edit, never_inherit_documents: true}
      - put_user: {id: strict, access_level: strict}
      - share: {object: old-project, principal: strict, level: manage}
      - share: {object: old-folder, principal: strict, level: manage}
      - share: {object: project, principal: strict, level: manage}
  - deny: {user: strict, action: view, object: [old-doc, old-subtask-doc], app: all, reason: no_share, level: none}
  - allow: {user: strict, action: edit, object: [old-folder, doc], app: all}
  - apply: {share: {object: old-doc, principal: strict, level: view}}
  - allow: {user: strict, action: view, object: old-doc, app: all, level: view}
  - deny: {user: strict, action: edit, object: old-doc, app: all, reason: share_too_low}
