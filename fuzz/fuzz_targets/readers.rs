//! Sends each input to the problem reader.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = std::env::temp_dir().join(format!("dikin-fuzz-{}", std::process::id()));
    std::fs::write(&path, bytes).unwrap();
    let _ = dikin::Problem::read(&path);
});
