//! Opens a file of SQL or a log, and looks at how it starts.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use costlab_probe::text;
use flate2::read::MultiGzDecoder;

const HEAD_BYTES: u64 = 64 << 10;
const GZIP_MARK: [u8; 2] = [0x1F, 0x8B];

/// An open file. Nothing seeks, so a pipe serves as well.
pub(crate) struct Source {
    head: Vec<u8>,
    /// All of its bytes, unzipped.
    pub reader: Box<dyn Read>,
}

impl Source {
    pub fn open(path: &Path) -> io::Result<Self> {
        let source = Self::peek(Box::new(File::open(path)?))?;
        if source.head.starts_with(&GZIP_MARK) {
            return Self::peek(Box::new(MultiGzDecoder::new(source.reader)));
        }
        Ok(source)
    }

    fn peek(mut reader: Box<dyn Read>) -> io::Result<Self> {
        let mut head = Vec::new();
        reader.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { reader: Box::new(Cursor::new(head.clone()).chain(reader)), head })
    }

    /// Its first lines.
    pub fn head(&self) -> String {
        text::decode(&self.head)
    }

    /// The byte that ends each line: a lone CR only in a file that starts without any LF.
    pub fn line_end(&self) -> u8 {
        if self.head.contains(&b'\r') && !self.head.contains(&b'\n') { b'\r' } else { b'\n' }
    }
}
