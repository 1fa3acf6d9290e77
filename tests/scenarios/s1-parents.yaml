name: S1 each kind has its parents
load: setup/tree.yaml
steps:
  - refuse: {rule: S1, updates: {put_object: {id: x, kind: portfolio, parent: portfolio, storage: enterprise}}}
  - refuse: {rule: S1, updates: {put_object: {id: x, kind: template, parent: portfolio, storage: enterprise}}}
  - refuse: {rule: S1, updates: {put_object: {id: x, kind: program, storage: enterprise}}}
  - refuse: {rule: S1, updates: {put_object: {id: x, kind: project, parent: project, storage: enterprise}}}
  - refuse: {rule: S1, updates: {put_object: {id: x, kind: template_task, parent: project}}}
  - refuse: {rule: S1, updates: {put_object: {id: x, kind: task, parent: template}}}
  - refuse: {rule: S1, updates: {put_object: {id: x, kind: task, parent: issue}}}
  - refuse: {rule: S1, updates: {put_object: {id: x, kind: folder}}}
  - refuse: {rule: S1, updates: {put_object: {id: x, kind: document, parent: doc}}}
  - apply:
      - put_object: {id: direct, kind: project, parent: portfolio, storage: enterprise}
      - put_object: {id: charter, kind: document, parent: portfolio}
      - put_object: {id: sub-request, kind: request, parent: subtask}
      - share: {object: portfolio, principal: standard, level: view}
  - allow: {user: standard, action: view, object: [direct, charter, sub-request], app: workfront}
---
name: S1 no cycles, no change of kind, and nothing that is not there
load: setup/tree.yaml
steps:
  - refuse: {rule: S1, updates: {move_object: {id: task, parent: subtask}}}
  - refuse: {rule: S1, updates: {move_object: {id: folder, parent: folder}}}
  - refuse:
      rule: S1
      updates:
        - put_group: {id: a, kind: group}
        - put_group: {id: b, kind: group, parent: a}
        - put_group: {id: a, kind: group, parent: b}
  - refuse: {rule: S1, updates: {put_object: {id: request, kind: issue, parent: project}}}
  - refuse: {rule: S1, updates: {put_object: {id: x, kind: task, parent: absent}}}
  - refuse: {rule: S1, updates: {rename_object: {id: absent, name: Absent}}}
  - refuse: {rule: S1, updates: {share: {object: absent, principal: standard, level: view}}}
  - refuse: {rule: S1, updates: {share: {object: project, principal: absent, level: view}}}
  - refuse: {rule: S1, updates: {put_user: {id: x, access_level: absent}}}
  - refuse: {rule: S1, updates: {put_user: {id: x, access_level: light, groups: [absent]}}}
  - refuse: {rule: S1, updates: {put_approval: {id: x, document: folder, approvers: [standard]}}}
---
name: S1 a refused transaction leaves nothing, and a put with another parent is a move
load: setup/tree.yaml
steps:
  - refuse:
      rule: S1
      updates:
        - put_object: {id: new, kind: document, parent: request}
        - share: {object: project, principal: standard, level: manage}
        - move_object: {id: new, parent: absent}
  - deny: {user: admin, action: view, object: [new, "request:folder"], app: workfront, reason: unknown_object}
  - list: {user: standard, app: all, expect: []}
  - apply:
      - share: {object: project-2, principal: standard, level: view}
      - put_object: {id: folder, kind: folder, parent: project-2}
  - list: {user: standard, app: all, expect: [project-2, folder, doc]}
