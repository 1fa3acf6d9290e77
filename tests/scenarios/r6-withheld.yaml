name: R6 a share does not count for what it withholds, but another may
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: standard, level: manage, withheld: [download, share, delete, add_document]}
  - deny: {user: standard, action: [download, delete], object: [doc, subtask-doc], app: all, reason: action_withheld}
  - deny: {user: standard, action: add_document, object: [project, task, folder], app: all, reason: action_withheld}
  - deny: {user: standard, action: share, object: doc, app: frame_io, reason: action_withheld}
  - allow_only: {user: standard, action: [view_name, view_thumbnail, view, comment, edit, move], object: doc, app: all}
  # The other share counts at its own level, not at the level of the one that withholds.
  - apply: {share: {object: program, principal: standard, level: view}}
  - allow: {user: standard, action: download, object: doc, app: [workfront, creative_cloud], level: manage}
  - deny: {user: standard, action: [download, delete], object: doc, app: frame_io, reason: action_withheld}
  - refuse: {rule: R6, updates: {share: {object: project, principal: other, level: view, withheld: [view]}}}
  - refuse: {rule: R6, updates: {share: {object: project, principal: other, level: manage, withheld: [download, edit]}}}
