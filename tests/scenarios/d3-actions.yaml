name: D3 a view share
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: standard, level: view}
      - share: {object: old-project, principal: standard, level: view}
  - allow_only: {user: standard, object: [project, task, issue, request], app: workfront, action: [view_name, view, comment, add_document, share]}
  - allow_only: {user: standard, object: folder, app: workfront, action: [view_name, view, download, add_document]}
  - allow_only: {user: standard, object: folder, app: frame_io, action: [view_name, view]}
  - allow_only: {user: standard, object: folder, app: creative_cloud, action: [view_name, view, download]}
  - allow_only: {user: standard, object: doc, app: frame_io, action: [view_name, view_thumbnail, view, comment], frame_io_role: comment_only}
  - allow_only: {user: standard, object: doc, app: [workfront, creative_cloud], action: [view_name, view_thumbnail, view, comment, download]}
  - allow_only: {user: standard, object: old-doc, app: all, action: [view_name, view_thumbnail, view, comment, download, share]}
  - deny: {user: standard, action: add_document, object: [project, task], app: frame_io, reason: share_too_low}
---
name: D3 a contribute share, which on content counts as manage
load: setup/tree.yaml
steps:
  - apply:
      - share: {object: project, principal: standard, level: contribute}
      - share: {object: old-project, principal: standard, level: contribute}
  - allow_only: {user: standard, object: [project, task, issue, request], app: workfront, action: [view_name, view, comment, add_document, share, contribute]}
  - allow_only: {user: standard, object: folder, app: [workfront, creative_cloud], action: [view_name, view, download, add_document, edit, move, delete]}
  - allow_only: {user: standard, object: doc, app: [workfront, creative_cloud], action: [view_name, view_thumbnail, view, comment, download, edit, move, delete]}
  - allow_only: {user: standard, object: old-doc, app: all, action: &everything [view_name, view_thumbnail, view, comment, download, edit, move, delete, share]}
  - allow_only: {user: standard, object: doc, app: frame_io, action: *everything, level: contribute, frame_io_role: edit_and_share}
---
name: D3 a manage share, and what no share gives
load: [setup/tree.yaml, setup/all-managed.yaml]
steps:
  - allow_only: {user: standard, object: [project, task, issue], app: workfront, action: [view_name, view, comment, add_document, share, contribute, edit, move, delete]}
  - allow_only: {user: standard, object: [portfolio, program, template], app: workfront, action: [view_name, view, comment, add_document, share, edit, move, delete]}
  - allow_only: {user: standard, object: template-task, app: workfront, action: [view_name, view, comment, add_document, edit, move, delete]}
  - deny: {user: [standard, admin], action: share, object: [folder, doc], app: workfront, reason: enterprise_content}
  - deny: {user: standard, action: share, object: doc, app: creative_cloud, reason: not_in_this_app}
  - deny: {user: standard, action: [comment, view_thumbnail, contribute, approve], object: folder, app: all, reason: not_applicable}
  # Adding a document needs view on the object's kind and edit on documents.
  - allow: {user: light, action: add_document, object: project, app: workfront}
  - deny: {user: external, action: add_document, object: old-folder, app: all, reason: access_level}
  - deny: {user: light, action: contribute, object: [project, task], app: workfront, reason: access_level}
