name: S7 the mode cannot change against a container
load: setup/tree.yaml
steps:
  - refuse: {rule: S7, updates: {set_environment: {storage_mode: enterprise_only}}}
  - refuse: {rule: S7, updates: {set_environment: {storage_mode: legacy_only}}}
  - refuse:
      rule: S7
      updates:
        - move_object: {id: old-project, parent: program}
        - set_environment: {storage_mode: enterprise_only}
---
name: S7 enterprise-only
steps:
  - apply:
      - put_access_level: {id: earlier, license: standard, projects: view, documents: none}
      - put_user: {id: user, access_level: earlier}
      - set_environment: {storage_mode: enterprise_only}
      - put_access_level: {id: unstated, license: standard}
      - put_access_level: {id: stated, license: standard, documents: edit}
      - put_object: {id: project, kind: project}
      - put_object: {id: doc, kind: document, parent: project}
      - share: {object: project, principal: user, level: view}
  - allow: {user: user, action: view, object: doc, app: all, frame_io_role: comment_only}
  - refuse: {rule: S7, updates: {put_object: {id: x, kind: project, storage: legacy}}}
  - refuse: {rule: S7, updates: {put_access_level: {id: x, license: standard, documents: view}}}
  - refuse: {rule: S7, updates: {put_access_level: {id: x, license: standard, documents: none}}}
  - refuse: {rule: S7, updates: {put_access_level: {id: x, license: standard, never_inherit_documents: true}}}
  # The earlier level was kept as it was.
  - apply: {set_environment: {storage_mode: mixed}}
  - deny: {user: user, action: view, object: doc, app: workfront, reason: access_level}
---
name: S7 legacy-only
steps:
  - apply:
      - set_environment: {storage_mode: legacy_only}
      - put_user: {id: user, access_level: standard}
      - put_object: {id: project, kind: project}
      - share: {object: project, principal: user, level: view}
  - allow: {user: user, action: view_name, object: project, app: all, frame_io_role: none}
  - refuse: {rule: S7, updates: {put_object: {id: project, kind: project, storage: enterprise}}}
