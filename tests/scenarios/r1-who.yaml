name: R1 a share with a group reaches down to its subgroups, and not up
load: setup/tree.yaml
steps:
  - apply:
      - put_group: {id: studio, kind: group}
      - put_group: {id: post, kind: group, parent: studio}
      - put_group: {id: sound, kind: group, parent: post}
      - put_user: {id: standard, access_level: standard, groups: [sound]}
      - put_user: {id: other, access_level: standard, groups: [studio]}
      - share: {object: project-2, principal: studio, level: view}
      - share: {object: request, principal: post, level: view}
  - list: {user: standard, app: workfront, expect: [project-2, request]}
  - list: {user: other, app: workfront, expect: [project-2]}
  - apply: {put_group: {id: post, kind: group}}
  - list: {user: standard, app: workfront, expect: [request]}
---
name: R1 teams, job roles and companies count as groups do
load: setup/tree.yaml
steps:
  - apply:
      - put_group: {id: team, kind: team}
      - put_group: {id: role, kind: role}
      - put_group: {id: company, kind: company}
      - put_user: {id: standard, access_level: standard, groups: [team, role, company]}
      - share: {object: project-2, principal: team, level: view}
      - share: {object: request, principal: role, level: view}
      - share: {object: old-doc, principal: company, level: view}
  - list: {user: standard, app: workfront, expect: [project-2, request, old-doc]}
  - apply: {put_user: {id: standard, access_level: standard, groups: [role]}}
  - list: {user: standard, app: workfront, expect: [request]}
