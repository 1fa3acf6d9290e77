name: D1 the unknown and the deactivated are denied everything
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: admin, level: manage}
      - put_approval: {id: review, document: doc, approvers: [admin]}
      - put_object: {id: old-project, kind: project, system_wide: true}
  - deny: {user: nobody, action: all, object: [doc, old-project], app: all, reason: unknown_user, level: none}
  - deny: {user: admin, action: all, object: nothing, app: all, reason: unknown_object}
  - apply: {put_user: {id: admin, access_level: system-administrator, deactivated: true}}
  - deny: {user: admin, action: all, object: [project, doc, old-project], app: all, reason: user_deactivated, level: none}
  - list: {user: admin, app: all, expect: []}
  # Their shares and approvals wait for them.
  - apply: {put_user: {id: admin, access_level: system-administrator}}
  - allow: {user: admin, action: [edit, approve], object: doc, app: frame_io}
