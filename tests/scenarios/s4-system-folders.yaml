name: S4 a document on an enterprise work item lands in the item's folder
load: setup/tree.yaml
steps:
  - apply:
      - put_object: {id: second, kind: document, parent: task}
      - move_object: {id: doc, parent: request}
      - put_object: {id: loose, kind: document, parent: project-2}
  - list: {user: admin, app: workfront, within: "task:folder", expect: [task-doc, second]}
  - list: {user: admin, app: workfront, within: request, expect: ["request:folder", doc]}
  - list: {user: admin, app: workfront, within: project-2, expect: [loose]}
  - list: {user: admin, app: workfront, within: old-subtask, expect: [old-subtask-doc]}
  - refuse: {rule: S4, updates: {put_object: {id: x, kind: document, parent: project, system_generated: true}}}
---
name: S4 a source's own folder is used, the lowest id first
load: setup/tree.yaml
steps:
  - apply:
      - put_object: {id: a-plain, kind: folder, parent: request}
      - put_object: {id: c-real, kind: folder, parent: request, system_generated: true}
      - put_object: {id: b-real, kind: folder, parent: request, system_generated: true}
      - put_object: {id: new, kind: document, parent: request}
  - list: {user: admin, app: workfront, within: request, children_only: true, expect: [a-plain, b-real, c-real]}
  - list: {user: admin, app: workfront, within: b-real, expect: [new]}
---
name: S4 a taken id is passed over, even if the document itself takes it
load: setup/tree.yaml
steps:
  - apply:
      - move_object: {id: "task:folder", parent: project-2}
      - put_object: {id: "task:folder:2", kind: project, storage: legacy}
      - put_object: {id: new, kind: document, parent: task}
      - put_object: {id: "request:folder", kind: document, parent: request}
  - list: {user: admin, app: workfront, within: "task:folder:3", expect: [new]}
  - list: {user: admin, app: workfront, within: "request:folder:2", expect: ["request:folder"]}
