name: R7 a removal takes that one share
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: standard, level: view}
      - share: {object: task, principal: standard, level: manage}
      - share: {object: task, principal: other, level: manage}
      - share: {object: issue, principal: other, level: view}
      - unshare: {object: task, principal: standard}
      - unshare: {object: task, principal: other}
  - allow: {user: standard, action: view, object: ["task:folder", task-doc], app: all, level: view}
  - list: {user: other, app: frame_io, expect: ["issue:folder", issue-doc]}
  - apply:
      - share: {object: project-2, principal: other, level: view}
      - unshare: {object: portfolio, principal: other, descendants: true}
  - list: {user: other, app: all, expect: [project-2]}
  - apply: {set_shares: {object: project, grants: [{principal: light, level: view}]}}
  - list: {user: standard, app: all, expect: []}
  - refuse:
      rule: none
      updates: {set_shares: {object: project, grants: [{principal: light, level: view}, {principal: light, level: manage}]}}
