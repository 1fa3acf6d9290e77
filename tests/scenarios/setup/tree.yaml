# What most scenarios start from. Nothing is shared. Each user is named after their access level.
- put_user: {id: standard, access_level: standard}
- put_user: {id: other, access_level: standard}
- put_user: {id: admin, access_level: system-administrator}
- put_user: {id: light, access_level: light}
- put_user: {id: contributor, access_level: contributor}
- put_user: {id: external, access_level: external}

# Enterprise storage. S4 makes task:folder, subtask:folder and issue:folder.
- put_object: {id: portfolio, kind: portfolio, storage: enterprise}
- put_object: {id: program, kind: program, parent: portfolio, storage: enterprise}
- put_object: {id: project, kind: project, parent: program, storage: enterprise}
- put_object: {id: folder, kind: folder, parent: project}
- put_object: {id: doc, kind: document, parent: folder}
- put_object: {id: task, kind: task, parent: project}
- put_object: {id: task-doc, kind: document, parent: task}
- put_object: {id: subtask, kind: task, parent: task}
- put_object: {id: subtask-doc, kind: document, parent: subtask}
- put_object: {id: issue, kind: issue, parent: task}
- put_object: {id: issue-doc, kind: document, parent: issue}
- put_object: {id: request, kind: request, parent: project}
- put_object: {id: project-2, kind: project, storage: enterprise}
- put_object: {id: template, kind: template, storage: enterprise}
- put_object: {id: template-task, kind: template_task, parent: template}

# Legacy storage.
- put_object: {id: old-project, kind: project, storage: legacy}
- put_object: {id: old-folder, kind: folder, parent: old-project}
- put_object: {id: old-doc, kind: document, parent: old-folder}
- put_object: {id: old-task, kind: task, parent: old-project}
- put_object: {id: old-subtask, kind: task, parent: old-task}
- put_object: {id: old-subtask-doc, kind: document, parent: old-subtask}
