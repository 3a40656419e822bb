//! Eight doubles side by side, as plain loops that the compiler turns into the path's instructions.
//!
//! The engines' `Span` holds singles, which cannot carry a tail to seven digits.
//!
//! It does so reliably only for values that end in memory. Sums that stay in registers may be split
//! across lanes, at several times the cost: look at the profile after changing a hot loop.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

pub const WIDTH: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Lanes(pub [f64; WIDTH]);

/// The [`Lanes`] that hold `$value` for each `$lane`.
macro_rules! lanewise {
    (|$lane:ident| $value:expr) => {{
        let mut result = $crate::tails::lanes::Lanes::ZERO;
        #[allow(clippy::needless_range_loop)]
        for $lane in 0..$crate::tails::lanes::WIDTH {
            result.0[$lane] = $value;
        }
        result
    }};
}
pub(super) use lanewise;

macro_rules! operators {
    ($($operator:ident::$name:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                lanewise!(|i| self.0[i].$name(other.0[i]))
            }
        }

        impl $operator<f64> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: f64) -> Self {
                self.$name(Self::splat(other))
            }
        }
    )*};
}
operators!(Add::add, Sub::sub, Mul::mul, Div::div);

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        lanewise!(|i| -self.0[i])
    }
}

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Lanes {
    pub const ZERO: Self = Self::splat(0.0);
    pub const ONE: Self = Self::splat(1.0);

    #[inline(always)]
    pub const fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    pub fn mul_add(self, factor: Self, addend: Self) -> Self {
        lanewise!(|i| self.0[i].mul_add(factor.0[i], addend.0[i]))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        lanewise!(|i| self.0[i].sqrt())
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        lanewise!(|i| self.0[i].abs())
    }

    #[inline(always)]
    pub fn copysign(self, sign: Self) -> Self {
        lanewise!(|i| self.0[i].copysign(sign.0[i]))
    }

    /// `yes` where this is above `other`, and `no` elsewhere, as at a NaN.
    #[inline(always)]
    pub fn if_above(self, other: Self, yes: Self, no: Self) -> Self {
        lanewise!(|i| if self.0[i] > other.0[i] { yes.0[i] } else { no.0[i] })
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.if_above(other, self, other)
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        other.if_above(self, self, other)
    }

    #[inline(always)]
    pub fn any_above(self, other: Self) -> bool {
        let mut any = false;
        for (a, b) in self.0.iter().zip(&other.0) {
            any |= a > b;
        }
        any
    }
}

#[inline(always)]
pub fn dot(a: &[Lanes], b: &[Lanes]) -> Lanes {
    // Two sums, so that one multiplication need not wait for the last.
    let (mut even, mut odd) = (Lanes::ZERO, Lanes::ZERO);
    let ((pairs, rest), others) = (a.as_chunks::<2>(), b[..a.len()].as_chunks::<2>());
    for (a, b) in pairs.iter().zip(others.0) {
        (even, odd) = (a[0].mul_add(b[0], even), a[1].mul_add(b[1], odd));
        keep_lanes_together();
    }
    if let ([a], [b]) = (rest, others.1) {
        even = a.mul_add(*b, even);
    }
    even + odd
}

#[inline(always)]
pub fn weigh(result: &mut [Lanes], values: &[Lanes], weights: &[f64]) {
    for ((result, &value), &weight) in result.iter_mut().zip(values).zip(weights) {
        *result = value * weight;
        keep_lanes_together();
    }
}

/// y += a·x.
#[inline(always)]
pub fn axpy(y: &mut [Lanes], a: Lanes, x: &[Lanes]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y = a.mul_add(*x, *y);
        keep_lanes_together();
    }
}

/// y += a·x for each of `count` pairs (a, x), four at a time, so that y is seldom stored.
#[inline(always)]
pub fn add_multiples<'a>(
    y: &mut [Lanes],
    count: usize,
    pair: impl Fn(usize) -> (Lanes, &'a [Lanes]),
) {
    for first in (0..count / 4).map(|group| 4 * group) {
        let [(a0, x0), (a1, x1), (a2, x2), (a3, x3)] =
            [pair(first), pair(first + 1), pair(first + 2), pair(first + 3)];
        let (x0, x1, x2, x3) = (&x0[..y.len()], &x1[..y.len()], &x2[..y.len()], &x3[..y.len()]);
        for (i, y) in y.iter_mut().enumerate() {
            *y = a3.mul_add(x3[i], a2.mul_add(x2[i], a1.mul_add(x1[i], a0.mul_add(x0[i], *y))));
            keep_lanes_together();
        }
    }
    for last in count / 4 * 4..count {
        let (a, x) = pair(last);
        axpy(y, a, x);
    }
}

/// Stops the compiler from vectorising the enclosing loop across its turns, with gathers, in place
/// of across the lanes. It makes no instruction.
#[inline(always)]
pub fn keep_lanes_together() {
    std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
}

/// Copies the upper triangle of a square matrix to the lower.
#[inline(always)]
pub fn mirror(matrix: &mut [Lanes], order: usize) {
    for row in 1..order {
        for column in 0..row {
            matrix[row * order + column] = matrix[column * order + row];
        }
    }
}

#[inline(always)]
pub fn transpose(matrix: &mut [Lanes], order: usize) {
    for row in 1..order {
        for column in 0..row {
            matrix.swap(row * order + column, column * order + row);
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Complex {
    pub re: Lanes,
    pub im: Lanes,
}

impl Complex {
    pub const ZERO: Self = Self { re: Lanes::ZERO, im: Lanes::ZERO };
    pub const ONE: Self = Self { re: Lanes::ONE, im: Lanes::ZERO };

    #[inline(always)]
    pub fn times(self, other: Self) -> Self {
        let re = self.re.mul_add(other.re, -(self.im * other.im));
        Self { re, im: self.re.mul_add(other.im, self.im * other.re) }
    }

    #[inline(always)]
    pub fn scaled(self, factor: Lanes) -> Self {
        Self { re: self.re * factor, im: self.im * factor }
    }

    #[inline(always)]
    pub fn plus_one(self) -> Self {
        Self { re: self.re + 1.0, im: self.im }
    }

    #[inline(always)]
    pub fn squared_size(self) -> Lanes {
        self.re.mul_add(self.re, self.im * self.im)
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        Self { re: self.re, im: -self.im }.scaled(Lanes::ONE / self.squared_size())
    }
}
