name: S5 renaming a folder changes nothing, and moving it changes who reaches it
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: subtask, principal: standard, level: view}
      - share: {object: request, principal: other, level: view}
      - rename_object: {id: "subtask:folder", name: Request}
  - list: {user: standard, app: frame_io, expect: ["subtask:folder", subtask-doc]}
  - list: {user: other, app: frame_io, expect: []}
  - apply: {move_object: {id: "subtask:folder", parent: request}}
  - list: {user: standard, app: frame_io, expect: []}
  - list: {user: other, app: frame_io, expect: ["subtask:folder", subtask-doc]}
  # Inside another folder, it is linked to that folder's object.
  - apply:
      - put_object: {id: inbox, kind: folder, parent: subtask}
      - move_object: {id: "subtask:folder", parent: inbox}
  - list: {user: standard, app: frame_io, expect: [inbox, "subtask:folder", subtask-doc]}
  - apply: {delete_object: {id: "subtask:folder"}}
  - list: {user: standard, app: workfront, expect: [subtask, inbox]}
