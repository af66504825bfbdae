//! Finds the blobs that records refer to, and keeps the recent ones.

use std::mem;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::BlobPlace;
use super::chunk::{Kind, Loader, split_blobs};
use super::index::Index;
use crate::{Blob, Error, limits};

/// Twice what the writer lets one chunk of records bring along.
const GENERATION_BYTES: usize = 8 << 20;

/// Roughly what a blob costs beyond its bytes.
const ENTRY_BYTES: usize = 128;

/// When the young generation is full it becomes the old one, and the old one is dropped. A blob
/// that is used moves to the young one.
pub struct BlobCache {
    index: Arc<Index>,
    loader: Loader,
    young: FxHashMap<BlobPlace, Blob>,
    old: FxHashMap<BlobPlace, Blob>,
    young_bytes: usize,
    decompressed_bytes: u64,
    /// Records are being passed over, so every blob is given as empty.
    pub is_skipping: bool,
}

impl BlobCache {
    pub fn new(index: Arc<Index>) -> BlobCache {
        BlobCache {
            index,
            loader: Loader::default(),
            young: FxHashMap::default(),
            old: FxHashMap::default(),
            young_bytes: 0,
            decompressed_bytes: 0,
            is_skipping: false,
        }
    }

    pub fn begin_pass(&mut self) {
        self.decompressed_bytes = 0;
    }

    pub fn get(&mut self, place: BlobPlace) -> Result<Blob, Error> {
        if self.is_skipping {
            return Ok(Blob::default());
        }
        if let Some(blob) = self.young.get(&place) {
            return Ok(blob.clone());
        }
        if let Some(blob) = self.old.remove(&place) {
            self.insert(place, blob.clone());
            return Ok(blob);
        }
        let blobs = self.load(place.chunk)?;
        let blob = blobs.get(place.position as usize).cloned().ok_or_else(missing_blob)?;
        self.insert_chunk(place.chunk, blobs);
        Ok(blob)
    }

    pub fn insert_chunk(&mut self, chunk: u32, blobs: Vec<Blob>) {
        for (position, blob) in (0..).zip(blobs) {
            self.insert(BlobPlace { chunk, position }, blob);
        }
    }

    fn insert(&mut self, place: BlobPlace, blob: Blob) {
        if self.young_bytes > GENERATION_BYTES {
            mem::swap(&mut self.young, &mut self.old);
            self.young.clear();
            self.young_bytes = 0;
        }
        self.young_bytes += blob.len() + ENTRY_BYTES;
        self.young.insert(place, blob);
    }

    fn load(&mut self, number: u32) -> Result<Vec<Blob>, Error> {
        let chunk = (self.index.chunks.get(number as usize))
            .filter(|chunk| matches!(chunk.header.kind, Kind::Blob | Kind::Blobs))
            .ok_or_else(missing_blob)?;
        self.decompressed_bytes += u64::from(chunk.header.raw_bytes);
        let limit = limits::decompressed_bytes(self.index.file_bytes) as usize;
        limits::check("decompressed bytes", self.decompressed_bytes, limit)?;
        split_blobs(chunk.header.kind, self.loader.load(&self.index.source, chunk)?)
    }
}

fn missing_blob() -> Error {
    Error::damaged("a record refers to data that is not there")
}
