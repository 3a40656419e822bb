//! AVX2 with FMA.

#[allow(clippy::wildcard_imports)]
use std::arch::x86_64::*;

use super::instructions::{Simd, intrinsics};

/// Only [`Self::detect`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma")).then_some(Self(()))
    }
}

impl Simd for Avx2 {
    type Register = __m256i;
    type Registers = [__m256i; 4];

    #[inline(always)]
    #[allow(unsafe_code)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,fma")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { enabled(work) }
    }

    intrinsics! {
        add_f32(a, b) => _mm256_add_ps(a, b);
        sub_f32(a, b) => _mm256_sub_ps(a, b);
        mul_f32(a, b) => _mm256_mul_ps(a, b);
        min_f32(a, b) => _mm256_min_ps(a, b);
        max_f32(a, b) => _mm256_max_ps(a, b);
        mul_add_f32(a, b, c) => _mm256_fmadd_ps(a, b, c);
        sqrt_f32(a) => _mm256_sqrt_ps(a);
        i32_to_f32(a) => _mm256_cvtepi32_ps(a);
        less_f32(a, b) => _mm256_cmp_ps::<_CMP_LT_OQ>(a, b);
        equal_u32(a, b) => _mm256_cmpeq_epi32(a, b);
        add_u32(a, b) => _mm256_add_epi32(a, b);
        sub_u32(a, b) => _mm256_sub_epi32(a, b);
        mul_u32(a, b) => _mm256_mullo_epi32(a, b);
        mul_u16(a, b) => _mm256_mullo_epi16(a, b);
        shr_u32(a, count) => _mm256_srlv_epi32(a, count);
        add_u64(a, b) => _mm256_add_epi64(a, b);
        shl_u64(a, count) => _mm256_sllv_epi64(a, count);
        shr_u64(a, count) => _mm256_srlv_epi64(a, count);
        and(a, b) => _mm256_and_si256(a, b);
        or(a, b) => _mm256_or_si256(a, b);
        xor(a, b) => _mm256_xor_si256(a, b);
        lookup(table, index) => _mm256_permutevar8x32_epi32(table, index);
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn top_bits(self, a: Self::Register) -> u32 {
        // SAFETY: `self` proves that the CPU has this instruction.
        unsafe { _mm256_movemask_ps(bytemuck::cast(a)) }.cast_unsigned()
    }
}
