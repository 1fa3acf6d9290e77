//! Random histories through the real binary.

use sidegate::{model::Transaction, wire};

use crate::{
    generator::{Ask, Generator, seeds},
    live::Live,
};

#[tokio::test]
async fn every_api_agrees_on_random_histories() {
    for seed in seeds(3) {
        println!("seed {seed}");
        let (mut random, mut live) = (Generator::new(seed + 12_000), Live::start());
        for _ in 0..5 {
            // The writer takes these several at a time, so a refusal falls between accepted neighbours.
            let mut ahead = live.pair.reference.clone();
            let mut next = || {
                let transaction = random.transaction(&ahead);
                ahead.transact(&transaction);
                transaction
            };
            live.pipeline((0..30).map(|_| next()).collect::<Vec<Transaction>>()).await;
            for _ in 0..6 {
                live.transact(&random.transaction(&live.pair.reference)).await;
            }
            let asks: Vec<Ask> = (0..20).map(|_| random.ask(live.state())).collect();
            live.agreed(&asks).await;
            for page_size in [1, 2, 5] {
                live.list(&random.filter(live.state()), page_size).await;
            }
        }
        let export = live.server.export().await.unwrap();
        assert_eq!(wire::updates(export.updates, 0).unwrap(), live.pair.export());
        assert_eq!(
            export.sequences.into_iter().collect::<sidegate::model::Sequences>(),
            live.pair.reference.sequences
        );
    }
}
