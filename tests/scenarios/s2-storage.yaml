name: S2 storage is stated by containers and taken by the rest
load: setup/tree.yaml
steps:
  - refuse: {rule: S2, updates: {put_object: {id: x, kind: project}}}
  - refuse: {rule: S2, updates: {put_object: {id: x, kind: project, parent: portfolio}}}
  - refuse: {rule: S2, updates: {put_object: {id: x, kind: task, parent: project, storage: legacy}}}
  - refuse: {rule: S2, updates: {put_object: {id: x, kind: document, parent: old-task, storage: enterprise}}}
  # Only enterprise storage has a Frame.io role, so the role shows which storage an object is on.
  - apply:
      - put_object: {id: old-project, kind: project, parent: portfolio}
      - share: {object: portfolio, principal: standard, level: view}
  - allow: {user: standard, action: view, object: old-doc, app: all, frame_io_role: none}
  - allow: {user: standard, action: view, object: doc, app: all, frame_io_role: comment_only}
---
name: S2 storage changes only while no content takes it
load: setup/tree.yaml
steps:
  - refuse: {rule: S2, updates: {put_object: {id: old-project, kind: project, storage: enterprise}}}
  - refuse:
      rule: S2
      updates:
        - delete_object: {id: old-folder}
        - put_object: {id: old-project, kind: project, storage: enterprise}
  - apply:
      - delete_object: {id: old-folder}
      - delete_object: {id: old-subtask-doc}
      - put_object: {id: old-project, kind: project, storage: enterprise}
      - put_object: {id: new, kind: document, parent: old-subtask}
      - share: {object: old-subtask, principal: standard, level: view}
  - list: {user: standard, app: frame_io, expect: ["old-subtask:folder", new]}
  # The project's documents take their storage from the project, so the portfolio is free to change.
  - apply:
      - put_object: {id: portfolio, kind: portfolio, storage: legacy}
      - share: {object: portfolio, principal: other, level: manage}
  - allow: {user: other, action: view_name, object: portfolio, app: frame_io, frame_io_role: none}
  - allow: {user: other, action: view, object: doc, app: frame_io, frame_io_role: edit_and_share}
---
name: S2 a converted portfolio keeps its content on legacy storage
load: setup/tree.yaml
steps:
  - apply:
      - put_object: {id: converted, kind: portfolio, storage: legacy}
      - put_object: {id: plans, kind: folder, parent: converted}
      - put_object: {id: converted, kind: portfolio, storage: enterprise}
      - put_object: {id: plans, kind: folder, parent: converted}
      - put_object: {id: in-folder, kind: document, parent: plans}
      - put_object: {id: stated, kind: document, parent: converted, storage: legacy}
      - put_object: {id: unstated, kind: document, parent: converted}
      - move_object: {id: old-doc, parent: converted}
      - share: {object: converted, principal: standard, level: view}
  - allow: {user: standard, action: view, object: [plans, in-folder, stated, old-doc], app: all, frame_io_role: none}
  - allow: {user: standard, action: view, object: unstated, app: all, frame_io_role: comment_only}
  - refuse: {rule: S2, updates: {put_object: {id: x, kind: document, parent: plans, storage: enterprise}}}
  - refuse: {rule: S2, updates: {put_object: {id: x, kind: document, parent: project, storage: legacy}}}
  - refuse: {rule: S2, updates: {put_object: {id: stated, kind: document, parent: converted, storage: enterprise}}}
  - refuse: {rule: S2, updates: {put_object: {id: unstated, kind: document, parent: converted, storage: legacy}}}
  - refuse: {rule: S2, updates: {put_object: {id: converted, kind: portfolio, storage: legacy}}}
  - refuse: {rule: S3, updates: {move_object: {id: unstated, parent: plans}}}
  - refuse:
      rule: S7
      updates:
        - delete_object: {id: old-project}
        - set_environment: {storage_mode: enterprise_only}
