//! A queue of bytes in shared memory, with one writing and one reading process.

use std::ptr;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};

const CONTROL_BYTES: usize = 4096;

/// Enough for the app to run on while the recorder compresses a large texture.
const RING_BYTES: usize = 16 << 20;

const PREFETCH_BYTES: usize = 1024;

pub const SEGMENT_BYTES: usize = CONTROL_BYTES + RING_BYTES;

/// Keeps a counter away from the cache lines that the other process writes.
#[repr(align(128))]
struct Padded(AtomicU64);

/// The start of the segment. Zeros are its initial state.
#[repr(C)]
pub struct Control {
    written_bytes: Padded,
    read_bytes: Padded,
    /// How many frames the app has presented. The recorder's own count lags behind.
    pub presented_frames: AtomicU64,
    /// The frames from which, and before which, the app takes snapshots.
    pub snapshot_start: AtomicU64,
    pub snapshot_end: AtomicU64,
    /// The recorder wants no more.
    pub is_closed: AtomicBool,
}

struct Segment(*mut u8);

// SAFETY: the memory belongs to no thread, and the counters order all access to it.
unsafe impl Send for Segment {}

impl Segment {
    fn control(&self) -> &Control {
        // SAFETY: the segment is page-aligned and holds a `Control`, which is all atomics.
        unsafe { &*self.0.cast() }
    }

    /// The address of a position, and how many of `len` bytes lie before the ring wraps.
    fn span(&self, position: u64, len: usize) -> (*mut u8, usize) {
        let offset = position as usize % RING_BYTES;
        (self.0.wrapping_add(CONTROL_BYTES + offset), len.min(RING_BYTES - offset))
    }
}

pub struct Producer {
    segment: Segment,
    position: u64,
    /// Writing may go this far without a look at the reader's counter.
    free_until: u64,
    /// Waits a little for the reader. False if that is no longer worth it.
    wait: fn() -> bool,
}

/// The reader has gone, or wants no more.
#[derive(Debug)]
pub struct Closed;

impl Producer {
    /// # Safety
    /// `memory` must be a fresh, page-aligned mapping of [`SEGMENT_BYTES`] that outlives the result.
    pub unsafe fn new(memory: *mut u8, wait: fn() -> bool) -> Producer {
        Producer { segment: Segment(memory), position: 0, free_until: 0, wait }
    }

    pub fn control(&self) -> &Control {
        self.segment.control()
    }

    #[inline]
    pub(super) fn write(&mut self, mut bytes: &[u8]) -> Result<(), Closed> {
        while !bytes.is_empty() {
            if self.position == self.free_until {
                self.wait_for_room()?;
            }
            let free = (self.free_until - self.position) as usize;
            let (target, len) = self.segment.span(self.position, bytes.len().min(free));
            // SAFETY: the span lies in the ring, and the reader is done with it.
            unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), target, len) };
            self.position += len as u64;
            bytes = &bytes[len..];
        }
        Ok(())
    }

    /// The same as two [`Producer::write`], without their loops where the ring has room in one piece.
    #[inline(always)]
    pub(super) fn write_words(&mut self, head: [u64; 4], rest: &[u64]) -> Result<(), Closed> {
        let len = size_of_val(&head) + size_of_val(rest);
        let (target, room) = self.segment.span(self.position, len);
        if room < len || self.free_until - self.position < len as u64 {
            self.write(bytemuck::cast_slice(&head))?;
            return self.write(bytemuck::cast_slice(rest));
        }
        prefetch(target.wrapping_add(PREFETCH_BYTES));
        let target = target.cast::<u64>();
        for (index, word) in head.into_iter().enumerate() {
            // SAFETY: the span lies in the ring, and the reader is done with it.
            unsafe { target.add(index).write_unaligned(word) };
        }
        for (index, &word) in rest.iter().enumerate() {
            // SAFETY: as above.
            unsafe { target.add(head.len() + index).write_unaligned(word) };
        }
        self.position += len as u64;
        Ok(())
    }

    #[inline]
    pub(super) fn publish(&self) {
        self.control().written_bytes.0.store(self.position, Release);
    }

    #[cold]
    fn wait_for_room(&mut self) -> Result<(), Closed> {
        self.publish();
        while !self.control().is_closed.load(Relaxed) {
            self.free_until = self.control().read_bytes.0.load(Acquire) + RING_BYTES as u64;
            if self.free_until > self.position {
                return Ok(());
            }
            if !(self.wait)() {
                break;
            }
        }
        Err(Closed)
    }
}

/// Releasing the writers' lock waits for the call's stores, and so for any cache miss of theirs.
#[inline(always)]
fn prefetch(_address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch of any address is harmless, and a CPU without this one ignores it.
    unsafe {
        std::arch::asm!("prefetchw [{}]", in(reg) _address, options(nostack, preserves_flags))
    }
}

pub struct Consumer {
    segment: Segment,
    position: u64,
}

impl Consumer {
    /// # Safety
    /// As for [`Producer::new`].
    pub unsafe fn new(memory: *mut u8) -> Consumer {
        Consumer { segment: Segment(memory), position: 0 }
    }

    pub fn control(&self) -> &Control {
        self.segment.control()
    }

    /// Moves at most `most_bytes` to `out`, and says how many.
    pub(super) fn read(&mut self, out: &mut Vec<u8>, most_bytes: usize) -> usize {
        let waiting = self.control().written_bytes.0.load(Acquire).saturating_sub(self.position);
        let (source, len) = self.segment.span(self.position, most_bytes.min(waiting as usize));
        // SAFETY: the span lies in the ring, and the writer is done with it.
        out.extend_from_slice(unsafe { std::slice::from_raw_parts(source, len) });
        self.position += len as u64;
        self.control().read_bytes.0.store(self.position, Release);
        len
    }
}
