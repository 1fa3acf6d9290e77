name: S10 questions take an object's aliases, and updates refuse them
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: standard, level: view}
      - set_aliases: {object: doc, aliases: ["urn:doc", "urn:first-cut"]}
      - set_aliases: {object: folder, aliases: ["urn:folder"]}
      - put_object: {id: doc, kind: document, parent: folder, name: Renamed}
  - allow: {user: standard, action: view, object: [doc, "urn:doc", "URN:First-Cut"], app: all}
  - deny: {user: other, action: view, object: "urn:doc", app: all, reason: no_share}
  - list: {user: standard, app: frame_io, within: "urn:folder", expect: [doc]}
  - refuse: {rule: S10, updates: {set_aliases: {object: task-doc, aliases: ["URN:DOC"]}}}
  - refuse: {rule: S10, updates: {set_aliases: {object: task-doc, aliases: [project]}}}
  - refuse: {rule: S10, updates: {put_object: {id: "urn:doc", kind: document, parent: folder}}}
  - refuse: {rule: S10, updates: {move_object: {id: task-doc, parent: "urn:folder"}}}
  - refuse: {rule: S10, updates: {delete_object: {id: "urn:doc"}}}
  - refuse: {rule: S10, updates: {unshare: {object: "urn:doc", principal: standard}}}
  - apply: {set_aliases: {object: doc, aliases: ["urn:doc"]}}
  - deny: {user: standard, action: view, object: "urn:first-cut", app: all, reason: unknown_object}
  - apply:
      - delete_object: {id: folder}
      - put_object: {id: doc, kind: document, parent: project}
  - deny: {user: standard, action: view, object: ["urn:doc", "urn:folder"], app: all, reason: unknown_object}
---
name: S10 a deleted id is not answered as the object whose alias it hid
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: standard, level: view}
      - set_aliases: {object: doc, aliases: [OLD-DOC]}
  - deny: {user: standard, action: view, object: old-doc, app: all, reason: no_share}
  - apply: {delete_object: {id: old-doc}}
  - deny: {user: standard, action: view, object: old-doc, app: all, reason: unknown_object}
