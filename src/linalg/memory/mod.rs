//! Running out of memory is an error, and never ends the process.
//!
//! Rust aborts when an ordinary allocation fails, and an allocator may not unwind. So:
//!
//! - each call runs under a `meter`, which the `allocator` keeps exact;
//! - at a checkpoint, a call that is past its limit unwinds to its entry point;
//! - sized `buffers`, which include every `vec![value; len]` of this crate, are checkpoints that
//!   look ahead, and unwind if the system refuses them;
//! - what else the system refuses comes from a `reserve`, and the next checkpoint unwinds.
//!
//! Code between two checkpoints may therefore copy and collect as much as the call's data, and
//! double a growing vector. A loop that builds more than that must call [`checkpoint`].

#[macro_use]
mod buffers;
mod allocator;
mod meter;
mod reserve;
mod system;
#[cfg(test)]
mod tests;

pub use allocator::{Allocator, fallibly};
pub use buffers::*;
pub use meter::{
    LEAST_RESERVE, Shortage, as_worker, checkpoint, claim, expect, expect_unless_small, fits,
    has_room_for_thread, is_short, metered, room, secure, secure_for, sharing,
};
pub use system::available_bytes;

/// Starts to load the beginning of `value` into the cache. The processor foresees the reads of one
/// long array, but not those of thousands of short ones.
#[inline(always)]
pub fn prefetch<T: ?Sized>(value: &T) {
    const LINE: usize = 64;
    const MOST_BYTES: usize = 4096;
    let start = std::ptr::from_ref(value).cast::<i8>();
    for offset in (0..size_of_val(value).min(MOST_BYTES)).step_by(LINE) {
        let _line = start.wrapping_add(offset);
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every such processor has the instruction, and it reads nothing.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_line);
        }
        #[cfg(target_arch = "aarch64")]
        // SAFETY: every such processor has the instruction, and it never faults.
        unsafe {
            std::arch::asm!(
                "prfm pldl1keep, [{}]", in(reg) _line, options(nostack, readonly, preserves_flags),
            );
        }
    }
}

/// A size as people read it, such as `1.5 GB`.
pub fn describe(bytes: f64) -> String {
    let units = [(1e15, "PB"), (1e12, "TB"), (1e9, "GB"), (1e6, "MB")];
    let (unit, name) = units.into_iter().find(|&(unit, _)| bytes >= unit).unwrap_or((1e3, "kB"));
    format!("{:.1} {name}", bytes / unit)
}
