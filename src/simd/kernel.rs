//! Chooses the implementation of [`Simd`] when the program runs.

use super::portable::Portable;
use super::{Simd, Vectorised};
use std::sync::LazyLock;

/// Declares [`Kernel`] from one table, best first.
macro_rules! kernels {
    ($($(#[$only:meta])? $variant:ident($type:ty) $name:literal;)*) => {
        #[derive(Clone, Copy, Debug)]
        pub(crate) enum Kernel {
            $($(#[$only])? $variant($type),)*
        }

        impl Kernel {
            /// All that this processor can run, best first.
            pub(crate) fn available() -> impl Iterator<Item = Self> {
                [$($(#[$only])? <$type>::detect().map(Self::$variant),)*].into_iter().flatten()
            }

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $($(#[$only])? Self::$variant(_) => $name,)*
                }
            }

            #[inline(always)]
            pub(crate) fn run<T: Vectorised>(self, task: T) -> T::Output {
                match self {
                    $($(#[$only])? Self::$variant(simd) => simd.enabled(#[inline(always)] move || task.run(simd)),)*
                }
            }
        }
    };
}

kernels! {
    #[cfg(target_arch = "x86_64")]
    Avx512(super::avx512::Avx512) "avx512";
    #[cfg(target_arch = "x86_64")]
    Avx2(super::avx2::Avx2) "avx2";
    #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))]
    Neon(super::neon::Neon) "neon";
    Portable(Portable) "portable";
}

/// The one that `TAPEVM_KERNEL` names, if the processor can run it, and otherwise the best.
impl Default for Kernel {
    #[inline]
    fn default() -> Self {
        static CHOSEN: LazyLock<Kernel> = LazyLock::new(|| {
            let wanted = std::env::var("TAPEVM_KERNEL").unwrap_or_default();
            let named = Kernel::available().find(|kernel| kernel.name().eq_ignore_ascii_case(&wanted));
            named.or_else(|| Kernel::available().next()).unwrap_or(Kernel::Portable(Portable))
        });
        *CHOSEN
    }
}

/// The name of the vector code that reads JSON in this process: `avx512`, `avx2`, `neon` or `portable`.
///
/// It is the best that the processor can run, unless the environment variable `TAPEVM_KERNEL` names another that it
/// can. All give the same answers.
pub fn kernel() -> &'static str {
    Kernel::default().name()
}

#[cfg(test)]
mod tests {
    use super::Kernel;
    use crate::simd::{BLOCK, Bits, ByteSet, Simd, Vectorised};
    use crate::testing::check;

    struct Compare([u8; BLOCK], u64);

    impl Vectorised for Compare {
        type Output = ();

        #[inline(always)]
        fn run<S: Simd>(self, simd: S) {
            let Self(bytes, bits) = self;
            let block = simd.load(&bytes);
            let mask =
                |passes: &dyn Fn(u8) -> bool| bytes.iter().rfold(0, |mask, byte| mask << 1 | u64::from(passes(*byte)));
            let unusual = mask(&|byte| !(0x20..0x80).contains(&byte));
            assert_eq!(simd.equal(block, bytes[9]), mask(&|byte| byte == bytes[9]));
            assert_eq!(simd.all_equal([(block, bytes[9]), (simd.load(&[0; _]), 0)]), simd.equal(block, bytes[9]));
            assert_eq!(simd.all_equal([(block, bytes[9]), (block, !bytes[9])]), 0);
            assert_eq!(simd.folded_equal(block, b'{'), mask(&|byte| b"[{".contains(&byte)));
            assert_eq!(simd.within(block, b'0', b'9'), mask(&|byte| byte.is_ascii_digit()));
            assert_eq!(simd.within(block, 0, 0x1f), mask(&|byte| byte < 0x20));
            assert_eq!(simd.unusual(block), unusual);
            assert_eq!(simd.has_unusual_or(block, b'\\'), unusual != 0 || bytes.contains(&b'\\'));
            assert_eq!(simd.among(block, &ByteSet::new(b"\t\n\r /")), mask(&|byte| b"\t\n\r /".contains(&byte)));

            let mut out = [0; BLOCK];
            simd.compress(&bytes, bits, &mut out);
            assert_eq!(out[..bits.count_ones() as usize], Vec::from_iter(Bits(bits).map(|at| bytes[at])));
            assert_eq!(simd.parity(bits) ^ simd.parity(bits) << 1, bits);
            for (rank, position) in Bits(bits).enumerate() {
                assert_eq!(simd.select(bits, rank), position);
                assert_eq!(simd.extract(unusual, bits) >> rank & 1, unusual >> position & 1);
            }
        }
    }

    #[test]
    fn each_operation_of_each_kernel_does_what_its_words_say() {
        check(300, 200, |dice| {
            let range = [0..256, 0x20..0x80, 0x20..0x5c][dice.below(3)].clone();
            let bytes = std::array::from_fn(|_| dice.within(range.clone()) as u8);
            let bits = (0..4).fold(0, |bits, _| bits << 16 | dice.below(1 << 16) as u64);
            Kernel::available().for_each(|kernel| kernel.run(Compare(bytes, bits)));
        });
    }
}
