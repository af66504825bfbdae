//! Undoes the compression of an apitrace file: Snappy, gzip or Zstandard.

use std::io::{self, BufRead, BufReader, Read, Seek};

use crate::{Error, limits};

const SNAPPY: &[u8] = b"at";
const GZIP: &[u8] = &[0x1f, 0x8b];
const ZSTANDARD: &[u8] = &[0x28, 0xb5, 0x2f, 0xfd];

/// apitrace writes chunks of 1 MiB.
const SNAPPY_CHUNK_BYTES: usize = 16 << 20;

pub fn has_magic(start: &[u8]) -> bool {
    [SNAPPY, GZIP, ZSTANDARD].iter().any(|magic| start.starts_with(magic))
}

pub type Stream<'a> = BufReader<io::Take<Box<dyn Read + 'a>>>;

pub fn open<'a>(input: &'a mut (impl Read + Seek), file_bytes: u64) -> Result<Stream<'a>, Error> {
    input.rewind()?;
    let mut input = BufReader::new(input);
    let stream: Box<dyn Read> = match input.fill_buf()? {
        [] => return Err(Error::Empty),
        start if start.starts_with(SNAPPY) => {
            input.consume(SNAPPY.len());
            Box::new(SnappyChunks { input, chunk: io::Cursor::default() })
        }
        start if start.starts_with(GZIP) => Box::new(flate2::bufread::MultiGzDecoder::new(input)),
        start if start.starts_with(ZSTANDARD) => Box::new(zstd::Decoder::with_buffer(input)?),
        _ => {
            return Err(super::invalid(
                "it is not one (if Brotli packed it, run `apitrace repack`)",
            ));
        }
    };
    Ok(BufReader::new(stream.take(limits::imported_bytes(file_bytes))))
}

/// Each chunk is its compressed length and a raw Snappy block.
struct SnappyChunks<R> {
    input: R,
    chunk: io::Cursor<Vec<u8>>,
}

impl<R: BufRead> Read for SnappyChunks<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while self.chunk.fill_buf()?.is_empty() && !self.input.fill_buf()?.is_empty() {
            self.chunk = io::Cursor::new(self.next_chunk()?);
        }
        self.chunk.read(out)
    }
}

impl<R: BufRead> SnappyChunks<R> {
    fn next_chunk(&mut self) -> io::Result<Vec<u8>> {
        let check = |len: usize| {
            limits::check("the bytes of a chunk", len as u64, SNAPPY_CHUNK_BYTES)
                .map_err(io::Error::other)
        };
        let mut len = [0; 4];
        self.input.read_exact(&mut len)?;
        let mut stored = vec![0; check(u32::from_le_bytes(len) as usize)?];
        self.input.read_exact(&mut stored)?;
        check(snap::raw::decompress_len(&stored)?)?;
        Ok(snap::raw::Decoder::new().decompress_vec(&stored)?)
    }
}
