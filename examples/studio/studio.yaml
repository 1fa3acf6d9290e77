# A made-up studio. `sidegate serve --demo` serves it, and README.md walks through its cases.

- put_access_level: {id: frame-io-only, name: Frame.io only, license: standard, projects: none, documents: none}

- put_group: {id: creative, kind: group, name: Creative}
- put_group: {id: editors, kind: team, name: Editors, parent: creative}

- put_user: {id: ada, name: Ada, aliases: [ada@studio.example], access_level: system-administrator}
- put_user: {id: priya, name: Priya, aliases: [priya@studio.example], access_level: standard}
- put_user: {id: maya, name: Maya, aliases: [maya@studio.example], access_level: frame-io-only}
- put_user: {id: leo, name: Leo, aliases: [leo@studio.example], access_level: standard, groups: [editors]}
- put_user: {id: sam, name: Sam, aliases: [sam@studio.example], access_level: standard}
- put_user: {id: noor, name: Noor, aliases: [noor@client.example], access_level: external}

# Enterprise storage.
- put_object: {id: campaigns, kind: portfolio, name: Campaigns, storage: enterprise}
- put_object: {id: spring-launch, kind: project, name: Spring launch, parent: campaigns, storage: enterprise}
- put_object: {id: brief, kind: document, name: Brief.pdf, parent: spring-launch}
- put_object: {id: edit, kind: task, name: Edit the film, parent: spring-launch}
- put_object: {id: edit-files, kind: folder, name: Edit the film, parent: edit, system_generated: true}
- put_object: {id: hero-cut, kind: document, name: Hero cut.mov, parent: edit-files}
- put_object: {id: grade, kind: task, name: Colour grade, parent: edit}
- put_object: {id: grade-files, kind: folder, name: Colour grade, parent: grade, system_generated: true}
- put_object: {id: graded-cut, kind: document, name: Graded cut.mov, parent: grade-files}
- put_object: {id: stills, kind: folder, name: Stills, parent: spring-launch}
- put_object: {id: poster, kind: document, name: Poster.psd, parent: stills}
- put_object: {id: autumn-teaser, kind: project, name: Autumn teaser, parent: campaigns, storage: enterprise}

# Legacy storage.
- put_object: {id: archive, kind: project, name: Archive, storage: legacy}
- put_object: {id: old-logo, kind: document, name: Old logo.ai, parent: archive}
- put_object: {id: contract, kind: document, name: Contract.pdf, parent: archive, inheritance_off: true}

- share: {object: campaigns, principal: priya, level: manage}
- share: {object: spring-launch, principal: maya, level: contribute}
- share: {object: autumn-teaser, principal: creative, level: view}
- share: {object: edit, principal: sam, level: contribute}
- share: {object: archive, principal: maya, level: view}
- share: {object: archive, principal: creative, level: view, withheld: [download]}
- share: {object: contract, principal: priya, level: manage}

- put_approval: {id: hero-cut-sign-off, document: hero-cut, approvers: [noor]}

# The folder leaves one project's permissions and takes the other's.
- move_object: {id: stills, parent: autumn-teaser}

# Made-up Adobe storage ids, as a Frame.io integration would ask with.
- set_aliases: {object: spring-launch, aliases: ["urn:aaid:sc:US:5b1e0c52-7d0a-4c1f-9a44-0c6f2d7e8a10"]}
- set_aliases: {object: hero-cut, aliases: ["urn:aaid:sc:US:9c3f6a1d-2e48-4b7a-8d15-6e0b4f9c2a37"]}
