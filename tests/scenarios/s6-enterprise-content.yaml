name: S6 enterprise content and template tasks have no permissions of their own
load: setup/tree.yaml
steps:
  - refuse: {rule: S6, updates: {share: {object: doc, principal: standard, level: view}}}
  - refuse: {rule: S6, updates: {set_shares: {object: folder, grants: [{principal: standard, level: view}]}}}
  - refuse: {rule: S6, updates: {put_object: {id: folder, kind: folder, parent: project, inheritance_off: true}}}
  - refuse: {rule: S6, updates: {put_object: {id: x, kind: document, parent: task, system_wide: true}}}
  - refuse: {rule: S6, updates: {share: {object: template-task, principal: standard, level: view}}}
  - refuse: {rule: S6, updates: {put_object: {id: x, kind: template_task, parent: template, inheritance_off: true}}}
  - refuse: {rule: S6, updates: {put_object: {id: x, kind: template_task, parent: template, system_wide: true}}}
  - apply: {share: {object: old-folder, principal: standard, level: view}}
  - list: {user: standard, app: all, expect: [old-folder, old-doc]}
---
name: S6 contribute is for projects, tasks, issues and requests
load: setup/tree.yaml
steps:
  - refuse: {rule: S6, updates: {share: {object: portfolio, principal: standard, level: contribute}}}
  - refuse: {rule: S6, updates: {share: {object: program, principal: standard, level: contribute}}}
  - refuse: {rule: S6, updates: {share: {object: template, principal: standard, level: contribute}}}
  - refuse: {rule: S6, updates: {share: {object: old-doc, principal: standard, level: contribute}}}
  - apply:
      - share: {object: project-2, principal: standard, level: contribute}
      - share: {object: subtask, principal: standard, level: contribute}
      - share: {object: issue, principal: standard, level: contribute}
      - share: {object: request, principal: standard, level: contribute}
  - list: {user: standard, app: workfront, action: contribute, expect: [project-2, subtask, issue, request]}
