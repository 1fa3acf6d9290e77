name: L5 licences limit sharing under Workfront logic only
load: [setup/tree.yaml, setup/all-managed.yaml]
steps:
  - deny: {user: external, action: share, object: old-doc, app: all, reason: license}
  - deny: {user: light, action: share, object: [project, old-project], app: workfront, reason: license}
  - allow: {user: light, action: share, object: [task, issue, old-doc], app: workfront}
  - allow: {user: [standard, contributor], action: share, object: project, app: workfront}
  - allow: {user: [light, external], action: share, object: doc, app: frame_io}
  - apply:
      - put_access_level: {id: light-admin, license: light, admin: true}
      - put_user: {id: other, access_level: light-admin}
  - deny: {user: other, action: share, object: project, app: workfront, reason: license}
