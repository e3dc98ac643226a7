//! Seeded games of the player that the fuzzer uses. `DIKIN_GAMES=first..end` picks other seeds.

use crate::player::play;

#[test]
fn no_sequence_of_calls_causes_a_fault() {
    let wanted = std::env::var("DIKIN_GAMES").unwrap_or_else(|_| "0..800".to_owned());
    let (first, end) = wanted.split_once("..").unwrap();
    let folder = tempfile::tempdir().unwrap();
    let fails = |&seed: &u64| {
        let mut random = fastrand::Rng::with_seed(seed);
        let bytes: Vec<u8> = (0..2000).map(|_| random.u8(..)).collect();
        let outcome = std::panic::catch_unwind(|| play(&bytes, folder.path()));
        outcome.inspect_err(|_| println!("that was game {seed}")).is_err()
    };
    let failed: Vec<u64> = (first.parse().unwrap()..end.parse().unwrap()).filter(fails).collect();
    assert!(failed.is_empty(), "the games {failed:?} failed");
}
