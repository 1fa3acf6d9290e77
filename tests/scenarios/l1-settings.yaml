name: L1 the built-in levels
load: [setup/tree.yaml, setup/all-managed.yaml]
steps:
  - allow: {user: standard, action: edit, object: [portfolio, program, project, task, template, template-task, issue, old-doc], app: workfront}
  - deny: {user: light, action: view, object: [portfolio, program, template, template-task], app: workfront, reason: access_level}
  - deny: {user: contributor, action: view, object: [template, template-task], app: workfront, reason: access_level}
  - allow: {user: contributor, action: view, object: [portfolio, program], app: workfront}
  - allow: {user: [light, contributor], action: view, object: [project, task], app: workfront}
  - deny: {user: [light, contributor], action: edit, object: [portfolio, program, project, task], app: workfront, reason: access_level}
  - allow: {user: [light, contributor], action: edit, object: [issue, request, old-folder, old-doc], app: workfront}
  - list: {user: external, app: workfront, expect: [old-folder, old-doc, old-subtask-doc]}
  - list: {user: external, app: workfront, action: edit, expect: []}
  - refuse: {rule: L1, updates: {put_access_level: {id: light, license: standard}}}
  - refuse: {rule: L1, updates: [delete_user: {id: external}, delete_access_level: {id: external}]}
---
name: L1 unset is none, and the licence caps the rest
load: [setup/tree.yaml, setup/all-managed.yaml]
steps:
  - apply:
      - put_access_level: {id: custom, license: light, portfolios: edit, projects: edit, templates: edit}
      - put_user: {id: other, access_level: custom, groups: [everyone]}
  - list: {user: other, app: workfront, expect: [portfolio, project, old-project]}
  - list: {user: other, app: workfront, action: edit, expect: []}
  - apply: {put_access_level: {id: custom, license: standard, portfolios: edit, projects: view, templates: edit}}
  - list: {user: other, app: workfront, action: edit, expect: [portfolio, template, template-task]}
