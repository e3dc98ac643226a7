//! Plays each input as a sequence of C calls.

#![no_main]

#[path = "../../tests/player/mod.rs"]
mod player;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = std::env::temp_dir().join(format!("dikin-calls-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    player::play(bytes, &folder);
    std::fs::remove_dir_all(&folder).unwrap();
});
