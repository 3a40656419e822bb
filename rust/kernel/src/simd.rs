//! Vector paths, chosen at run time.
//!
//! The hot loops are plain Rust over fixed-size arrays, which the compiler vectorises once for each
//! path. The dispatch is our own because `multiversion` and `fearless_simd` use AVX-512 only from
//! Ice Lake on, and it pays on the Skylake servers that many clusters have.

use aligned_vec::AVec;

/// The logical lanes of a row, on every path.
pub const LANES: usize = 16;
/// Hot loops take two rows at a time, so that two chains of operations overlap.
pub const SPAN: usize = 2 * LANES;

/// A buffer that starts on a cache line.
pub type Buffer<T> = AVec<T>;

/// Zeros, with room for `length` rounded up to whole spans from any offset.
pub fn buffer<T: Default + Clone>(length: usize) -> Buffer<T> {
    aligned_vec::avec![T::default(); padded(length) + SPAN]
}

/// `length` rounded up to whole spans.
#[inline(always)]
pub fn padded(length: usize) -> usize {
    length.next_multiple_of(SPAN)
}

/// The span of `values` that begins at `start`.
#[inline(always)]
pub fn span<T: Copy>(values: &[T], start: usize) -> [T; SPAN] {
    let values = &values[start..start + SPAN];
    each(|lane| values[lane])
}

/// `std::array::from_fn`, but certain to be inlined into the path's code.
#[inline(always)]
pub fn each<T: Copy, const N: usize>(value: impl Fn(usize) -> T) -> [T; N] {
    let mut values = [value(0); N];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}

/// The polynomial with these `coefficients`, the constant first.
#[inline(always)]
pub fn polynomial<const N: usize>(x: f32, coefficients: [f32; N]) -> f32 {
    let mut sum = coefficients[N - 1];
    for degree in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[degree]);
    }
    sum
}

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Path(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// The target's baseline: NEON on 64-bit ARM. On x86-64 it lacks fused multiply-add, which
    /// `mul_add` then gets from a library call: slow, but the same bits.
    Portable,
}

impl Path {
    /// The paths that this CPU can run, the fastest first.
    #[must_use]
    pub fn available() -> Vec<Self> {
        let mut levels = Vec::new();
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            if has!("avx2") && has!("fma") {
                if has!("avx512f") && has!("avx512dq") && has!("avx512vl") && has!("avx512bw") {
                    levels.push(Level::Avx512);
                }
                levels.push(Level::Avx2);
            }
        }
        levels.push(Level::Portable);
        levels.into_iter().map(Self).collect()
    }

    #[must_use]
    pub fn fastest() -> Self {
        Self::available()[0]
    }

    #[must_use]
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
            Level::Portable => "portable",
        }
    }

    /// Runs `work` with this path's instructions. Mark the closure `#[inline(always)]`.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn run<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: only `available` makes a `Path`, after it has detected these features.
            Level::Avx512 => unsafe { with_avx512(work) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: as above.
            Level::Avx2 => unsafe { with_avx2(work) },
            Level::Portable => with_baseline(work),
        }
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma,avx512f,avx512dq,avx512vl,avx512bw")]
fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,fma")]
fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[inline(never)]
fn with_baseline<R>(work: impl FnOnce() -> R) -> R {
    work()
}
