//! AVX-512: the subsets that Skylake servers have.

#[allow(clippy::wildcard_imports)]
use std::arch::x86_64::*;

use super::instructions::{Simd, intrinsics};

/// Only [`Self::detect`] makes one.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(());

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl"))
        .then_some(Self(()))
    }
}

impl Simd for Avx512 {
    type Register = __m512i;
    type Registers = [__m512i; 2];

    #[inline(always)]
    #[allow(unsafe_code)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,fma,avx512f,avx512bw,avx512dq,avx512vl")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { enabled(work) }
    }

    intrinsics! {
        add_f32(a, b) => _mm512_add_ps(a, b);
        sub_f32(a, b) => _mm512_sub_ps(a, b);
        mul_f32(a, b) => _mm512_mul_ps(a, b);
        min_f32(a, b) => _mm512_min_ps(a, b);
        max_f32(a, b) => _mm512_max_ps(a, b);
        mul_add_f32(a, b, c) => _mm512_fmadd_ps(a, b, c);
        sqrt_f32(a) => _mm512_sqrt_ps(a);
        i32_to_f32(a) => _mm512_cvtepi32_ps(a);
        less_f32(a, b) => _mm512_movm_epi32(_mm512_cmplt_ps_mask(a, b));
        equal_u32(a, b) => _mm512_movm_epi32(_mm512_cmpeq_epi32_mask(a, b));
        add_u32(a, b) => _mm512_add_epi32(a, b);
        sub_u32(a, b) => _mm512_sub_epi32(a, b);
        mul_u32(a, b) => _mm512_mullo_epi32(a, b);
        mul_u16(a, b) => _mm512_mullo_epi16(a, b);
        shr_u32(a, count) => _mm512_srlv_epi32(a, count);
        add_u64(a, b) => _mm512_add_epi64(a, b);
        shl_u64(a, count) => _mm512_sllv_epi64(a, count);
        shr_u64(a, count) => _mm512_srlv_epi64(a, count);
        and(a, b) => _mm512_and_si512(a, b);
        or(a, b) => _mm512_or_si512(a, b);
        xor(a, b) => _mm512_xor_si512(a, b);
        lookup(table, index) => _mm512_permutexvar_epi32(index, table);
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn top_bits(self, a: Self::Register) -> u32 {
        // SAFETY: `self` proves that the CPU has this instruction.
        u32::from(unsafe { _mm512_movepi32_mask(a) })
    }
}
