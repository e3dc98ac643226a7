//! Worker threads that live for one solve.
//!
//! The solve itself stays on the caller's thread, so callbacks run there too. Workers start when
//! the kernels have asked for enough help to pay for them, and are joined when the solve returns.
//! How work is divided depends only on its size and on the limit, so results repeat bit for bit.

mod pool;

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::sync::Mutex;

use super::interrupt;
use pool::Pool;

/// Below this many floating-point operations, moving the data to another core costs more than it
/// saves. Each further thread needs ten times as many.
const SMALLEST_SHARED_WORK: f64 = 5e5;

/// The operations that must have been worth sharing before the first worker starts.
const WORK_BEFORE_START: f64 = 2e7;

/// Work of the first number of operations is not worth a look at the clock, and a part has at most
/// the second, which take a few tenths of a second.
const SHORT_WORK: (f64, f64) = (1e8, 1e10);

/// What an entry costs in a pass over memory, in operations of a matrix product.
pub const PASS: f64 = 20.0;

thread_local! {
    // No value has a destructor, which would keep the library from being unloaded.
    static LIMIT: Cell<usize> = const { Cell::new(1) };
    static WORK: Cell<f64> = const { Cell::new(0.0) };
    static POOL: ManuallyDrop<RefCell<Option<Pool>>> =
        const { ManuallyDrop::new(RefCell::new(None)) };
}

/// While it lives, kernels called from this thread may use several threads.
pub struct Permit {
    outer_limit: usize,
}

impl Permit {
    /// Allows `limit` threads; 0 means one for each processor.
    pub fn new(limit: usize) -> Self {
        Self { outer_limit: LIMIT.replace(limit) }
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        LIMIT.set(self.outer_limit);
        WORK.set(0.0);
        drop(POOL.with(|pool| pool.take()));
    }
}

/// The number of threads worth using for `flops` operations.
#[inline]
pub fn worth(flops: f64) -> usize {
    if flops < SMALLEST_SHARED_WORK {
        return 1;
    }
    if LIMIT.get() == 0 {
        LIMIT.set(std::thread::available_parallelism().map_or(1, usize::from));
    }
    WORK.set(WORK.get() + flops);
    LIMIT.get().min(2 + (0.1 * flops / SMALLEST_SHARED_WORK).min(1e6) as usize)
}

/// The parts for `threads` to share, so that each is soon done and the work can be interrupted.
#[inline]
pub fn parts(threads: usize, flops: f64) -> usize {
    if flops < SHORT_WORK.0 {
        return threads;
    }
    interrupt::poll();
    ((flops / SHORT_WORK.1) as usize + 1).next_multiple_of(threads)
}

/// Runs `task(0)`, ..., `task(count - 1)`, at the same time where threads are allowed.
/// Tasks do not start further threads.
fn run(count: usize, task: &(dyn Fn(usize) + Sync)) {
    /// Gives the pool and the limit back, also when a task panics.
    struct Lent(Option<Pool>, usize);
    impl Drop for Lent {
        fn drop(&mut self) {
            LIMIT.set(self.1);
            POOL.with(|pool| pool.replace(self.0.take()));
        }
    }
    let mut lent = Lent(POOL.with(|pool| pool.take()), LIMIT.replace(1));
    if lent.1 > 1 && WORK.get() >= WORK_BEFORE_START {
        super::memory::sharing(task, |task| lent.0.get_or_insert_default().run(count, task));
    } else {
        (0..count).for_each(task);
    }
}

/// Hands each item, in order, to whichever of `threads` threads is free.
pub fn for_each<I>(threads: usize, mut items: I, task: impl Fn(I::Item) + Sync)
where
    I: Iterator<Item: Send> + Send,
{
    let later = |item| {
        interrupt::poll();
        task(item);
    };
    if threads <= 1 {
        items.next().into_iter().for_each(&task);
        return items.for_each(later);
    }
    /// When one thread unwinds, the others take no more items.
    struct Close<'a, I>(&'a Mutex<Option<I>>);
    impl<I> Drop for Close<'_, I> {
        fn drop(&mut self) {
            drop(self.0.lock().map(|mut rest| rest.take()));
        }
    }
    // The caller takes the first item, so that it meets the same data in one kernel after another.
    let (first, rest) = (Mutex::new(items.next()), Mutex::new(Some(items)));
    let next = || rest.lock().ok()?.as_mut()?.next();
    run(threads, &|index| {
        let _close = Close(&rest);
        let own =
            if index == 0 { first.lock().ok().and_then(|mut item| item.take()) } else { None };
        own.into_iter().for_each(&task);
        std::iter::from_fn(next).for_each(&later);
    });
}

/// A pass over `out` in equal parts; `task` gets the offset of each.
#[inline]
pub fn for_parts<T: Send>(out: &mut [T], task: impl Fn(usize, &mut [T]) + Sync) {
    let count = worth(PASS * out.len() as f64);
    if count == 1 {
        return task(0, out);
    }
    let size = out.len().div_ceil(count);
    for_each(count, out.chunks_mut(size).enumerate(), |(k, part)| task(k * size, part));
}

/// Lets `part` change equal parts of `out`, given by their offsets, and adds up what it returns,
/// alike on any number of threads.
pub fn change_and_sum<T: Send, const N: usize>(
    out: &mut [T],
    part: impl Fn(usize, &mut [T]) -> [f64; N] + Sync,
) -> [f64; N] {
    const LEN: usize = 1 << 14;
    if out.len() <= LEN {
        return part(0, out);
    }
    let mut sums = vec![[0.0; N]; out.len().div_ceil(LEN)];
    let count = worth(PASS * out.len() as f64);
    for_each(count, out.chunks_mut(LEN).zip(&mut sums).enumerate(), |(k, (out, sum))| {
        *sum = part(k * LEN, out);
    });
    std::array::from_fn(|k| sums.iter().map(|sum| sum[k]).sum())
}

/// Runs two tasks of about `flops` operations each.
pub fn join(flops: f64, tasks: [&mut (dyn FnMut() + Send); 2]) {
    for_each(worth(flops).min(2), tasks.into_iter(), |task| task());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_served_once_and_a_panic_reaches_the_caller() {
        let _permit = Permit::new(3);
        let mut counts = vec![0; 50];
        for _ in 0..2000 {
            for_each(worth(1e9), counts.iter_mut(), |count| *count += 1);
        }
        assert_eq!(counts, [2000; 50]);
        let failing = || for_each(worth(1e9), 0..50, |item| assert_ne!(item, 30));
        assert!(std::panic::catch_unwind(failing).is_err());
        assert_eq!(worth(1e9), 3);
    }
}
