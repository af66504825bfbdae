//! How texels are stored and rounded.

use std::sync::LazyLock;

use tilescope_glsl::ir::{UnaryOp, evaluate};

/// Four channels: integers in integer and stencil formats, else the bits of floats. Depth and
/// stencil use channel 0.
pub type Texel = [u32; 4];

pub(crate) const ONE: u32 = 1f32.to_bits();

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Unorm,
    Srgb,
    Snorm,
    Float,
    Int,
    Uint,
    Depth,
    Stencil,
}

/// A write rounds each channel to its bits. A channel without bits reads 0, or 1 for alpha.
///
/// Storage is wider than the format, so that the kernels meet only two layouts: one word a texel
/// (RGBA8 with red in the low byte, a float depth, or a stencil value), or a whole [`Texel`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    pub kind: Kind,
    pub bits: [u8; 4],
}

impl Format {
    pub const RGBA8: Format = Format::new(Kind::Unorm, [8; 4]);
    pub const RGB8: Format = Format::new(Kind::Unorm, [8, 8, 8, 0]);
    pub const RGB565: Format = Format::new(Kind::Unorm, [5, 6, 5, 0]);
    pub const DEPTH16: Format = Format::new(Kind::Depth, [16, 0, 0, 0]);
    pub const DEPTH24: Format = Format::new(Kind::Depth, [24, 0, 0, 0]);
    pub const STENCIL8: Format = Format::new(Kind::Stencil, [8, 0, 0, 0]);

    pub const fn new(kind: Kind, bits: [u8; 4]) -> Format {
        Format { kind, bits }
    }

    /// Whether a texel is stored as one RGBA8 word.
    #[inline]
    pub fn is_bytes(self) -> bool {
        matches!(self.kind, Kind::Unorm | Kind::Srgb) && self.bits.iter().all(|&bits| bits <= 8)
    }

    #[inline]
    pub fn words_per_texel(self) -> usize {
        if self.is_bytes() || matches!(self.kind, Kind::Depth | Kind::Stencil) { 1 } else { 4 }
    }

    #[inline]
    pub fn is_integer(self) -> bool {
        matches!(self.kind, Kind::Int | Kind::Uint | Kind::Stencil)
    }

    #[inline]
    pub(crate) fn one(self) -> u32 {
        if self.is_integer() { 1 } else { ONE }
    }

    /// Adding and then subtracting this rounds a depth to the format's step. A float in 0..1 has
    /// about the precision of 24 bits as it is.
    pub(crate) fn depth_rounder(self) -> f32 {
        if self.bits[0] <= 16 { 128.0 } else { 0.0 }
    }

    /// The nearest value that this channel can hold.
    #[inline(always)]
    pub(crate) fn round(self, channel: usize, value: u32) -> u32 {
        let bits = u32::from(self.bits[channel]);
        if bits == 0 {
            return if channel == 3 { self.one() } else { 0 };
        }
        let largest = u32::MAX >> (32 - bits);
        let float = f32::from_bits(value);
        let to_steps = |float: f32, steps: u32| {
            ((float * steps as f32).round_ties_even() / steps as f32).to_bits()
        };
        match self.kind {
            Kind::Unorm | Kind::Srgb => to_steps(saturate(float), largest),
            Kind::Snorm if float.is_nan() => 0,
            Kind::Snorm => to_steps(float.clamp(-1.0, 1.0), largest / 2),
            Kind::Float if bits == 32 => value,
            Kind::Float if bits == 16 => round_to_small_float(value, 10),
            Kind::Float if float < 0.0 => 0,
            Kind::Float => round_to_small_float(value, bits.saturating_sub(5)),
            Kind::Int => (value as i32).clamp(!(largest / 2) as i32, (largest / 2) as i32) as u32,
            Kind::Uint => value.min(largest),
            Kind::Stencil => value & largest,
            Kind::Depth => {
                ((saturate(float) + self.depth_rounder()) - self.depth_rounder()).to_bits()
            }
        }
    }

    /// Whether rendering cuts a byte short to fit this channel, and does not round it. GL allows
    /// either neighbour. Mesa cuts, and one step of these channels is too much for a comparison.
    #[inline(always)]
    pub(crate) fn cuts(self, channel: usize) -> bool {
        self.kind == Kind::Unorm && matches!(self.bits[channel], 5 | 6)
    }

    /// What a clear or a blit stores for a linear value.
    pub(crate) fn as_rendered(self, value: Texel) -> Texel {
        let mut stored = self.to_stored_space(value);
        for channel in (0..4).filter(|&channel| self.cuts(channel)) {
            let step = to_byte(f32::from_bits(stored[channel])) >> (8 - self.bits[channel]);
            stored[channel] = (step as f32 / ((1 << self.bits[channel]) - 1) as f32).to_bits();
        }
        stored
    }

    /// The stored words of a value, of which [`Format::words_per_texel`] count.
    #[inline]
    pub(crate) fn encode(self, value: Texel) -> [u32; 4] {
        let rounded = [0, 1, 2, 3].map(|channel| self.round(channel, value[channel]));
        if !self.is_bytes() {
            return rounded;
        }
        [u32::from_le_bytes(rounded.map(|channel| to_byte(f32::from_bits(channel)) as u8)), 0, 0, 0]
    }

    #[inline]
    pub(crate) fn decode(self, words: &[u32]) -> Texel {
        match *words {
            [word] if self.is_bytes() => {
                let bytes = word.to_le_bytes();
                [0, 1, 2, 3].map(|at| self.round(at, (f32::from(bytes[at]) / 255.0).to_bits()))
            }
            [red, green, blue, alpha] => [red, green, blue, alpha],
            _ => [words[0], 0, 0, self.one()],
        }
    }

    /// From the stored colour space to the one that shaders, blending and filters work in.
    pub(crate) fn to_linear(self, texel: Texel) -> Texel {
        self.map_srgb(texel, |encoded| SRGB_TO_LINEAR[usize::from(to_byte(encoded) as u8)])
    }

    pub(crate) fn to_stored_space(self, texel: Texel) -> Texel {
        self.map_srgb(texel, linear_to_srgb)
    }

    fn map_srgb(self, mut texel: Texel, map: impl Fn(f32) -> f32) -> Texel {
        if self.kind == Kind::Srgb {
            for channel in &mut texel[..3] {
                *channel = map(f32::from_bits(*channel)).to_bits();
            }
        }
        texel
    }
}

/// Clamps to 0..=1. NaN and -0 give 0.
#[inline(always)]
pub(crate) fn saturate(value: f32) -> f32 {
    let positive = if value > 0.0 { value } else { 0.0 };
    if positive < 1.0 { positive } else { 1.0 }
}

#[inline(always)]
pub(crate) fn to_byte(value: f32) -> u32 {
    // Past 2^23 a float has no fraction, so the sum leaves the rounded integer in the low bits.
    const NO_FRACTION: f32 = 8_388_608.0;
    let positive = if value > 0.0 { value } else { 0.0 };
    positive.mul_add(255.0, NO_FRACTION).to_bits().min(NO_FRACTION.to_bits() + 255) & 0xff
}

/// Rounds to a float with five exponent bits, as half floats and the packed formats have.
#[inline(always)]
fn round_to_small_float(value: u32, mantissa_bits: u32) -> u32 {
    const SMALLEST_NORMAL: u32 = (127 - 14) << 23;
    const TOO_LARGE: u32 = (127 + 16) << 23;
    let magnitude = value & !(1 << 31);
    let exponent = (magnitude & f32::INFINITY.to_bits()).clamp(SMALLEST_NORMAL, TOO_LARGE);
    let rounder = f32::from_bits(exponent + ((23 - mantissa_bits) << 23));
    let rounded = (f32::from_bits(magnitude) + rounder) - rounder;
    let finite_or_not = if rounded >= f32::from_bits(TOO_LARGE) { f32::INFINITY } else { rounded };
    finite_or_not.to_bits() | (value & (1 << 31))
}

/// The project's own power function, since libm's differs between machines.
#[inline(always)]
fn power(base: f32, exponent: f32) -> f32 {
    let logarithm = f32::from_bits(evaluate::unary(UnaryOp::Log2, base.to_bits()));
    f32::from_bits(evaluate::unary(UnaryOp::Exp2, (logarithm * exponent).to_bits()))
}

#[inline(always)]
pub(crate) fn linear_to_srgb(linear: f32) -> f32 {
    let linear = saturate(linear);
    if linear < 0.003_130_8 { linear * 12.92 } else { 1.055 * power(linear, 1.0 / 2.4) - 0.055 }
}

pub(crate) static SRGB_TO_LINEAR: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|byte| match byte as f32 / 255.0 {
        1.0 => 1.0,
        dark if dark <= 0.04045 => dark / 12.92,
        encoded => power((encoded + 0.055) / 1.055, 2.4),
    })
});

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn channels_round_to_their_bits() {
        let float = f32::to_bits;
        for (kind, bits, value, expected) in [
            (Kind::Unorm, 5, float(0.5), float(16.0 / 31.0)),
            (Kind::Unorm, 8, float(f32::NAN), 0),
            (Kind::Unorm, 2, float(7.0), ONE),
            (Kind::Snorm, 8, float(-3.0), float(-1.0)),
            (Kind::Float, 11, float(-1.0), 0),
            (Kind::Float, 11, float(1.01), float(1.0 + 1.0 / 64.0)),
            (Kind::Int, 8, -300i32 as u32, -128i32 as u32),
            (Kind::Uint, 10, 5000, 1023),
            (Kind::Stencil, 8, 0x1fe, 0xfe),
            (Kind::Depth, 16, float(0.250_001), float(0.25)),
        ] {
            let format = Format::new(kind, [bits; 4]);
            assert_eq!(format.round(0, value), expected, "{format:?}");
        }
    }

    #[test]
    fn every_srgb_byte_survives_a_round_trip() {
        for (byte, &linear) in SRGB_TO_LINEAR.iter().enumerate() {
            assert_eq!(to_byte(linear_to_srgb(linear)), byte as u32);
        }
        assert!((SRGB_TO_LINEAR[128] - 0.215_860_5).abs() < 1e-5);
    }

    proptest! {
        #![proptest_config(crate::seeded::seeded(2000))]

        #[test]
        fn half_rounding_agrees_with_the_half_crate(exponent in 95u32..150, rest: u32) {
            let bits = exponent << 23 | rest & 0x807f_ffff;
            let expected = half::f16::from_f32(f32::from_bits(bits)).to_f32();
            prop_assert_eq!(round_to_small_float(bits, 10), expected.to_bits());
        }
    }
}
