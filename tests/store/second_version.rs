//! What the fixtures of version 2 answer, in a directory and in NATS. `fixture/v2.json` lists their transactions:
//! the first release wrote the first two. The fleet's tests include this file too.

use crate::support::Server;

pub async fn assert_answers(server: &Server) {
    let answers = [
        // In version 1 an alias outlived the user whose id had shadowed it.
        (true, "early", "view", "p"),
        (false, "late", "view", "p"),
        (true, "u", "view", "urn:example:p"),
        (true, "u", "view", "legacy"),
        (false, "u", "view", "cut"),
        (true, "worker", "view", "p"),
        (false, "worker", "share", "p"),
    ];
    for (allowed, user, action, object) in answers {
        let decision = server.check(user, action, object, "workfront").await.unwrap();
        assert_eq!(decision.allowed(), allowed, "{user} {action} {object}: {decision:?}");
    }
}
