//! Plain Rust, which the compiler vectorises for the target's baseline: NEON on 64-bit ARM.
//!
//! The baseline of x86-64 lacks fused multiply-add, so there `mul_add` is a library call: slow, but
//! the same bits.

use bytemuck::cast;

use super::instructions::Simd;

#[derive(Clone, Copy, Debug)]
pub struct Portable;

macro_rules! lanewise {
    ($($name:ident($($argument:ident),+): $lane:ty => $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: Self::Register),+) -> Self::Register {
            const COUNT: usize = size_of::<[u32; 8]>() / size_of::<$lane>();
            $(let $argument: [$lane; COUNT] = cast($argument);)+
            cast(std::array::from_fn::<_, COUNT, _>(|lane| {
                $(let $argument = $argument[lane];)+
                $value
            }))
        }
    )*};
}

impl Simd for Portable {
    type Register = [u32; 8];
    type Registers = [[u32; 8]; 4];

    #[inline(never)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    lanewise! {
        add_f32(a, b): f32 => a + b;
        sub_f32(a, b): f32 => a - b;
        mul_f32(a, b): f32 => a * b;
        min_f32(a, b): f32 => if a < b { a } else { b };
        max_f32(a, b): f32 => if a > b { a } else { b };
        mul_add_f32(a, b, c): f32 => a.mul_add(b, c);
        sqrt_f32(a): f32 => a.sqrt();
        i32_to_f32(a): i32 => a as f32;
        less_f32(a, b): f32 => -i32::from(a < b);
        equal_u32(a, b): u32 => -i32::from(a == b);
        add_u32(a, b): u32 => a.wrapping_add(b);
        sub_u32(a, b): u32 => a.wrapping_sub(b);
        mul_u32(a, b): u32 => a.wrapping_mul(b);
        mul_u16(a, b): u16 => a.wrapping_mul(b);
        shr_u32(a, count): u32 => a >> count;
        add_u64(a, b): u64 => a.wrapping_add(b);
        shl_u64(a, count): u64 => a << count;
        shr_u64(a, count): u64 => a >> count;
        and(a, b): u32 => a & b;
        or(a, b): u32 => a | b;
        xor(a, b): u32 => a ^ b;
    }

    #[inline(always)]
    fn lookup(self, table: Self::Register, index: Self::Register) -> Self::Register {
        index.map(|index| table[index as usize % 8])
    }

    #[inline(always)]
    fn top_bits(self, a: Self::Register) -> u32 {
        (0..8).map(|lane| (a[lane] >> 31) << lane).sum()
    }
}
