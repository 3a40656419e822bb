//! What a vector path provides.

use bytemuck::Pod;

use super::Span;

macro_rules! declare {
    ($($(#[$doc:meta])* $name:ident($($argument:ident),+);)*) => {
        $($(#[$doc])* fn $name(self, $($argument: Self::Register),+) -> Self::Register;)*
    };
}

/// Proof that the CPU has an instruction set, and those instructions on one register.
///
/// Every operation is exact or correctly rounded, so all paths give the same bits.
pub trait Simd: Copy {
    type Register: Pod;
    /// The registers of one span.
    type Registers: Pod + AsRef<[Self::Register]> + AsMut<[Self::Register]>;

    /// Runs `work`, and all that is inlined into it, with the instruction set enabled.
    fn enable<R>(self, work: impl FnOnce() -> R) -> R;

    declare! {
        add_f32(a, b);
        sub_f32(a, b);
        mul_f32(a, b);
        /// a where a < b, and otherwise b: so b if either is NaN.
        min_f32(a, b);
        /// a where a > b, and otherwise b.
        max_f32(a, b);
        /// a·b + c, rounded once.
        mul_add_f32(a, b, c);
        sqrt_f32(a);
        i32_to_f32(a);
        /// All ones where a < b.
        less_f32(a, b);
        /// All ones where a = b.
        equal_u32(a, b);
        add_u32(a, b);
        sub_u32(a, b);
        mul_u32(a, b);
        /// Of each half of a lane, without the carry.
        mul_u16(a, b);
        shr_u32(a, count);
        add_u64(a, b);
        shl_u64(a, count);
        shr_u64(a, count);
        and(a, b);
        or(a, b);
        xor(a, b);
        /// Entry `index` mod 8 of a table that repeats every eight lanes.
        lookup(table, index);
    }

    /// The top bit of each 32-bit lane, lane 0 lowest.
    fn top_bits(self, a: Self::Register) -> u32;

    /// The bits of any 32 lanes.
    #[inline(always)]
    fn span<T: Pod, const N: usize>(self, values: [T; N]) -> Span<Self> {
        Span::new(self, bytemuck::cast(values))
    }

    #[inline(always)]
    fn pair(self, values: &super::Pair) -> [Span<Self>; 2] {
        [self.span(values[0]), self.span(values[1])]
    }

    #[inline(always)]
    fn float(self, value: f32) -> Span<Self> {
        self.span([value; super::SPAN])
    }

    #[inline(always)]
    fn word(self, value: u32) -> Span<Self> {
        self.span([value; super::SPAN])
    }
}

/// Implements operations of [`Simd`] by the intrinsics of a path.
#[cfg(target_arch = "x86_64")]
macro_rules! intrinsics {
    ($($name:ident($($argument:ident),+) => $intrinsic:expr;)*) => {$(
        #[inline(always)]
        #[allow(unsafe_code)]
        fn $name(self, $($argument: Self::Register),+) -> Self::Register {
            $(let $argument = bytemuck::cast($argument);)+
            // SAFETY: these intrinsics touch no memory, and `self` proves that the CPU has them.
            bytemuck::cast(unsafe { $intrinsic })
        }
    )*};
}
#[cfg(target_arch = "x86_64")]
pub(super) use intrinsics;
