//! LEB128 integers.

use crate::Error;

#[inline]
pub fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Zigzag coding keeps small negative numbers short.
#[inline]
pub fn put_signed(out: &mut Vec<u8>, value: u64) {
    put(out, (value << 1) ^ ((value as i64 >> 63) as u64));
}

/// The bytes that are still to be decoded.
pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    #[inline(always)]
    pub fn unsigned(&mut self) -> Result<u64, EndsEarly> {
        if let [byte @ ..0x80, rest @ ..] = self.0 {
            self.0 = rest;
            return Ok((*byte).into());
        }
        if let [low, high @ ..0x80, rest @ ..] = self.0 {
            self.0 = rest;
            return Ok(u64::from(low & 0x7f) | u64::from(*high) << 7);
        }
        let mut value = 0;
        for (index, &byte) in self.0.iter().take(10).enumerate() {
            value |= u64::from(byte & 0x7f) << (7 * index);
            if byte < 0x80 {
                self.0 = &self.0[index + 1..];
                return Ok(value);
            }
        }
        Err(EndsEarly)
    }

    #[inline(always)]
    pub fn signed(&mut self) -> Result<u64, EndsEarly> {
        self.unsigned().map(|value| (value >> 1) ^ (value & 1).wrapping_neg())
    }

    #[inline(always)]
    pub fn word(&mut self) -> Result<u32, EndsEarly> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or(EndsEarly)?;
        self.0 = rest;
        Ok(u32::from_le_bytes(*bytes))
    }

    #[inline]
    pub fn bytes(&mut self, len: u64) -> Result<&'a [u8], EndsEarly> {
        self.0.split_off(..len as usize).ok_or(EndsEarly)
    }

    /// Bytes that follow their length.
    pub fn counted_bytes(&mut self) -> Result<&'a [u8], EndsEarly> {
        let len = self.unsigned()?;
        self.bytes(len)
    }
}

/// It has no size, so that results stay in registers.
#[derive(Debug)]
pub struct EndsEarly;

impl From<EndsEarly> for Error {
    #[cold]
    fn from(_: EndsEarly) -> Error {
        Error::damaged("a record ends early")
    }
}
