name: L5 Adobe's table of what each licence may do, cell by cell
load: [setup/tree.yaml, setup/all-managed.yaml]
steps:
  # Everyone manages everything, at the most generous level that their licence can have.
  - apply:
      - put_access_level:
          {id: top-work, license: work, portfolios: edit, programs: edit, projects: edit, templates: edit,
           tasks: edit, issues: edit, documents: edit}
      - put_user: {id: work, access_level: top-work, groups: [everyone]}
      - put_access_level:
          {id: top-light, license: light, portfolios: edit, programs: edit, projects: edit, templates: edit,
           tasks: edit, issues: edit, documents: edit}
      - put_user: {id: light, access_level: top-light, groups: [everyone]}
      - put_access_level:
          {id: top-contributor, license: contributor, portfolios: edit, programs: edit, projects: edit, templates: edit,
           tasks: edit, issues: edit, documents: edit}
      - put_user: {id: contributor, access_level: top-contributor, groups: [everyone]}
      - put_access_level:
          {id: top-external, license: external, portfolios: edit, programs: edit, projects: edit, templates: edit,
           tasks: edit, issues: edit, documents: edit}
      - put_user: {id: external, access_level: top-external, groups: [everyone]}
  - allow:
      {user: [standard, work, light, contributor], action: [view, add_document],
       object: [portfolio, program], app: workfront}
  - deny: {user: [external], action: [view, add_document], object: [portfolio, program], app: workfront}
  - allow: {user: [standard, work, light], action: comment, object: [portfolio, program], app: workfront}
  - deny: {user: [contributor, external], action: comment, object: [portfolio, program], app: workfront}
  - allow: {user: [standard], action: [share, edit, delete], object: [portfolio, program], app: workfront}
  - deny:
      {user: [work, light, contributor, external], action: [share, edit, delete],
       object: [portfolio, program], app: workfront}
  - allow:
      {user: [standard, work, light, contributor], action: [view, add_document, comment],
       object: [project, old-project], app: workfront}
  - deny:
      {user: [external], action: [view, add_document, comment],
       object: [project, old-project], app: workfront}
  - allow:
      {user: [standard, work], action: [share, contribute],
       object: [project, old-project], app: workfront}
  - deny:
      {user: [light, contributor, external], action: [share, contribute],
       object: [project, old-project], app: workfront}
  - allow: {user: [standard], action: [edit, delete], object: [project, old-project], app: workfront}
  - deny:
      {user: [work, light, contributor, external], action: [edit, delete],
       object: [project, old-project], app: workfront}
  - allow:
      {user: [standard, work, light, contributor], action: [view, add_document, comment],
       object: [task, old-task], app: workfront}
  - deny: {user: [external], action: [view, add_document, comment], object: [task, old-task], app: workfront}
  - allow: {user: [standard, work], action: [share, edit, delete], object: [task, old-task], app: workfront}
  - deny:
      {user: [light, contributor, external], action: [share, edit, delete],
       object: [task, old-task], app: workfront}
  - allow:
      {user: [standard, work, light, contributor], action: [view, add_document, comment, share, edit, delete],
       object: [issue, request], app: workfront}
  - deny:
      {user: [external], action: [view, add_document, comment, share, edit, delete],
       object: [issue, request], app: workfront}
  - allow: {user: [standard], action: [view, share, edit, delete], object: template, app: workfront}
  - deny:
      {user: [work, light, contributor, external], action: [view, share, edit, delete],
       object: template, app: workfront}
  - allow:
      {user: [standard, work, light, contributor, external], action: [view, download],
       object: old-doc, app: workfront}
  - allow:
      {user: [standard, work, light, contributor], action: [comment, share, edit, delete],
       object: old-doc, app: workfront}
  - deny: {user: [external], action: [comment, share, edit, delete], object: old-doc, app: workfront}
---
name: L5 licences bind administrators, and only under Workfront logic
load: [setup/tree.yaml, setup/all-managed.yaml]
steps:
  - deny: {user: external, action: [share, comment], object: old-doc, app: all, reason: license}
  - deny: {user: [light, contributor], action: share, object: [project, task], app: workfront, reason: license}
  - allow: {user: [light, external], action: [share, comment], object: doc, app: frame_io}
  - apply:
      - put_access_level: {id: light-admin, license: light, admin: true}
      - put_user: {id: other, access_level: light-admin}
  - deny: {user: other, action: share, object: project, app: workfront, reason: license}
