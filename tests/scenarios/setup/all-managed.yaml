# Added to tree.yaml: manage on everything but project-2, so that only access levels tell users apart.
- put_group: {id: everyone, kind: group}
- put_user: {id: standard, access_level: standard, groups: [everyone]}
- put_user: {id: light, access_level: light, groups: [everyone]}
- put_user: {id: contributor, access_level: contributor, groups: [everyone]}
- put_user: {id: external, access_level: external, groups: [everyone]}
- share: {object: portfolio, principal: everyone, level: manage}
- share: {object: template, principal: everyone, level: manage}
- share: {object: old-project, principal: everyone, level: manage}
