//! Vectors whose size is known. Each is a checkpoint, and is refused before it is taken.

use std::alloc::{Layout, alloc_zeroed};

use faer::Mat;
use faer::dyn_stack::{MemBuffer, StackReq};
use faer::traits::ComplexField;
use pulp::bytemuck::Zeroable;

use super::allocator::fallibly;
use super::meter::{checkpoint, claim, give_up};
use crate::linalg::Real;

/// Takes the place of the standard macro throughout the crate, so that no buffer is forgotten.
macro_rules! vec {
    (0.0; $len:expr) => { $crate::linalg::memory::zeroed(0.0, $len) };
    (0; $len:expr) => { $crate::linalg::memory::zeroed(0, $len) };
    (T::ZERO; $len:expr) => { $crate::linalg::memory::zeroed(T::ZERO, $len) };
    ($value:expr; $len:expr) => { $crate::linalg::memory::filled($value, $len) };
    ($($item:expr),* $(,)?) => { ::std::vec![$($item),*] };
}

/// The checkpoint before `items` grows by `more`. Returns the bytes that this will take.
#[inline]
pub fn claim_growth<T>(items: &Vec<T>, more: usize) -> usize {
    let missing = more.saturating_sub(items.capacity() - items.len());
    let added = if missing > 0 { missing.max(items.capacity()) } else { 0 };
    let bytes = added.saturating_mul(size_of::<T>());
    claim(bytes);
    bytes
}

/// Makes room for `more` items. A vector that has to grow at least doubles.
#[inline]
pub fn reserve<T>(items: &mut Vec<T>, more: usize) {
    let spare = items.capacity() - items.len();
    if more > spare {
        let (bytes, more) = (claim_growth(items, more), more.max(spare + items.capacity()));
        if fallibly(|| items.try_reserve_exact(more)).is_err() {
            give_up(bytes);
            items.reserve_exact(more);
        }
    }
}

#[inline]
pub fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut items = Vec::new();
    reserve(&mut items, capacity);
    ask_for_huge_pages(&items);
    items
}

#[inline]
pub fn resize<T: Copy>(items: &mut Vec<T>, len: usize, value: T) {
    reserve(items, len.saturating_sub(items.len()));
    items.resize(len, value);
}

/// Like [`resize`], but it never shortens.
#[inline]
pub fn lengthen<T: Copy>(items: &mut Vec<T>, len: usize, value: T) {
    resize(items, len.max(items.len()), value);
}

#[inline]
pub fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut items = with_capacity(len);
    if std::mem::needs_drop::<T>() {
        items.extend(std::iter::repeat_n(value, len).inspect(|_| checkpoint()));
    } else {
        items.resize(len, value);
    }
    items
}

#[inline]
pub fn copy<T: Copy>(items: &[T]) -> Vec<T> {
    let mut copy = with_capacity(items.len());
    copy.extend_from_slice(items);
    copy
}

/// Like [`filled`] for a `zero`. The system's fresh pages stay untouched until they are used.
#[inline]
pub fn zeroed<T: Zeroable + Copy>(zero: T, len: usize) -> Vec<T> {
    if let Some(layout) = Layout::array::<T>(len).ok().filter(|layout| layout.size() > 0) {
        claim(layout.size());
        // SAFETY: the size is not zero.
        let block = fallibly(|| unsafe { alloc_zeroed(layout) });
        if !block.is_null() {
            // SAFETY: the block has this vector's layout, and zero bits are a value of `T`.
            return unsafe { Vec::from_raw_parts(block.cast(), len, len) };
        }
    }
    filled(zero, len)
}

/// `Mat::zeros`, after a checkpoint. faer itself unwinds if the system refuses it.
#[inline]
pub fn matrix<T: ComplexField>(rows: usize, columns: usize) -> Mat<T> {
    claim(rows.saturating_mul(columns).saturating_mul(size_of::<T>()));
    Mat::zeros(rows, columns)
}

/// Workspace for one of faer's routines.
pub fn scratch(request: StackReq) -> MemBuffer {
    claim(request.size_bytes());
    fallibly(|| MemBuffer::try_new(request)).unwrap_or_else(|_| {
        give_up(request.size_bytes());
        MemBuffer::new(request)
    })
}

/// Zeros for a large matrix that will be used all over.
pub fn zeros<T: Real>(len: usize) -> Vec<T> {
    let values = vec![T::ZERO; len];
    ask_for_huge_pages(&values);
    values
}

/// Where the system offers them, they save page faults, and misses in the address cache of every
/// strided or scattered pass.
#[inline]
fn ask_for_huge_pages<T>(_items: &Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let (start, bytes) = (_items.as_ptr(), _items.capacity() * size_of::<T>());
        let first = start.addr().next_multiple_of(HUGE_PAGE);
        let length = (start.addr() + bytes).saturating_sub(first) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range lies inside the vector, and this advice leaves its content alone.
            unsafe { libc::madvise(start.with_addr(first) as _, length, libc::MADV_HUGEPAGE) };
        }
    }
}
