//! Runs plain loops with the widest vector instructions that the processor has.

/// Compiles `$body` once for each instruction set and picks one at run time.
///
/// Only code that is inlined into the body benefits, so what it calls is `#[inline(always)]`. The
/// wrappers are declared in place so that a profile names the function that they belong to.
#[cfg(target_arch = "x86_64")]
macro_rules! vectorised {
    ($body:expr) => {{
        #[target_feature(enable = "avx512f,avx512vl,avx512dq,avx512bw,avx2,fma")]
        fn avx512<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        #[target_feature(enable = "avx2,fma")]
        fn avx2<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        #[inline(always)]
        fn dispatch<R>(body: impl FnOnce() -> R) -> R {
            match pulp::Arch::new() {
                // SAFETY: pulp has found these instruction sets on this processor.
                pulp::Arch::V4(_) => unsafe { avx512(body) },
                pulp::Arch::V3(_) => unsafe { avx2(body) },
                _ => body(),
            }
        }
        dispatch(
            #[inline(always)]
            || $body,
        )
    }};
}

/// Elsewhere the baseline already has the vector instructions, such as NEON on 64-bit Arm.
#[cfg(not(target_arch = "x86_64"))]
macro_rules! vectorised {
    ($body:expr) => {
        $crate::linalg::simd::call(|| $body)
    };
}

#[cfg(not(target_arch = "x86_64"))]
pub fn call<R>(body: impl FnOnce() -> R) -> R {
    body()
}

pub(crate) use vectorised;
