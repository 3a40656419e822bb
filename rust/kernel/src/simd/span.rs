//! 32 lanes of 32 bits, in as many registers as the path needs.
//!
//! That is at least two, so two chains of operations always overlap.

use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Sub};

use bytemuck::Pod;

use super::{SPAN, Simd};

/// Untyped bits. `+`, `-` and `*` take them as floats; other operations name their type.
#[derive(Clone, Copy)]
pub struct Span<S: Simd> {
    simd: S,
    registers: S::Registers,
}

/// Applies one operation of [`Simd`] to each register.
macro_rules! apply {
    ($operation:ident, $first:expr $(, $other:expr)*) => {{
        let mut result = $first;
        for index in 0..result.registers.as_ref().len() {
            let register = result.registers.as_ref()[index];
            result.registers.as_mut()[index] =
                result.simd.$operation(register $(, $other.registers.as_ref()[index])*);
        }
        result
    }};
}

macro_rules! methods {
    ($($name:ident($($argument:ident),*) => $operation:ident;)*) => {$(
        #[inline(always)]
        pub fn $name(self $(, $argument: Self)*) -> Self {
            apply!($operation, self $(, $argument)*)
        }
    )*};
}

macro_rules! shifts {
    ($($name:ident: $lane:ty;)*) => {$(
        #[inline(always)]
        pub fn $name(self, count: $lane) -> Self {
            let count = self.simd.span([count; 4 * SPAN / size_of::<$lane>()]);
            apply!($name, self, count)
        }
    )*};
}

macro_rules! operators {
    ($($operator:ident::$name:ident => $operation:ident;)*) => {$(
        impl<S: Simd> $operator for Span<S> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                apply!($operation, self, other)
            }
        }
    )*};
}

operators! {
    Add::add => add_f32;
    Sub::sub => sub_f32;
    Mul::mul => mul_f32;
    BitAnd::bitand => and;
    BitOr::bitor => or;
    BitXor::bitxor => xor;
}

impl<S: Simd> Span<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, registers: S::Registers) -> Self {
        Self { simd, registers }
    }

    methods! {
        mul_add(factor, addend) => mul_add_f32;
        sqrt() => sqrt_f32;
        min(other) => min_f32;
        max(other) => max_f32;
        i32_to_f32() => i32_to_f32;
        less(other) => less_f32;
        equal_u32(other) => equal_u32;
        add_u32(other) => add_u32;
        sub_u32(other) => sub_u32;
        mul_u32(other) => mul_u32;
        mul_u16(other) => mul_u16;
        add_u64(other) => add_u64;
        lookup(index) => lookup;
    }

    shifts! {
        shr_u32: u32;
        shl_u64: u64;
        shr_u64: u64;
    }

    #[inline(always)]
    pub fn array<T: Pod, const N: usize>(self) -> [T; N] {
        bytemuck::cast(self.registers)
    }

    /// The top bit of each lane, lane 0 lowest: the outcome of a comparison.
    #[inline(always)]
    pub fn mask(self) -> u32 {
        let registers = self.registers.as_ref();
        let mut mask = 0;
        for (index, &register) in registers.iter().enumerate() {
            mask |= self.simd.top_bits(register) << (index * SPAN / registers.len());
        }
        mask
    }

    /// Whether [`Self::mask`] is other than zero, for less work.
    #[inline(always)]
    pub fn any(self) -> bool {
        let registers = self.registers.as_ref();
        let mut all = registers[0];
        for &register in &registers[1..] {
            all = self.simd.or(all, register);
        }
        self.simd.top_bits(all) != 0
    }

    /// The polynomial with these `coefficients`, the constant first.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: [f32; N]) -> Self {
        let mut sum = self.simd.float(coefficients[N - 1]);
        for degree in (0..N - 1).rev() {
            sum = sum.mul_add(self, self.simd.float(coefficients[degree]));
        }
        sum
    }

    /// The sum of each eight lanes, added in the same order on every path.
    #[inline(always)]
    pub fn octet_sums(self) -> [f32; 4] {
        let octets: [[f32; 8]; 4] = self.array();
        let mut sums = [0.0; 4];
        for (sum, x) in sums.iter_mut().zip(octets) {
            *sum = ((x[0] + x[1]) + (x[2] + x[3])) + ((x[4] + x[5]) + (x[6] + x[7]));
        }
        sums
    }
}
