//! Text files as people save them: with a byte-order mark, in UTF-16 or Latin-1, with CRLF.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// The largest file that [`read`] takes. Schemas and logs are streamed, and have no limit.
pub const MAX_FILE_BYTES: u64 = 64 << 20;

/// Reads a whole text file and [`decode`]s it. The error's message names the path.
pub fn read(path: &Path) -> io::Result<String> {
    File::open(path).and_then(read_all).map_err(|error| {
        io::Error::new(error.kind(), format!("cannot read {}: {error}", path.display()))
    })
}

/// Reads a stream to its end and [`decode`]s it.
pub fn read_all(source: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > MAX_FILE_BYTES {
        let message = format!("it is larger than the limit of {} MB", MAX_FILE_BYTES >> 20);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
    }
    refuse_utf32(&bytes)?;
    Ok(decode(&bytes))
}

/// Turns a file's bytes into text with `\n` line ends and no byte-order mark.
///
/// ```
/// assert_eq!(costlab_probe::text::decode(b"caf\xE9\r\n"), "café\n");
/// assert_eq!(costlab_probe::text::decode(b"\xFF\xFEo\0k\0"), "ok");
/// ```
pub fn decode(bytes: &[u8]) -> String {
    let text = match detect(bytes) {
        Some((encoding, mark)) if encoding == UTF_8 => utf8_or_latin1(&bytes[mark..]),
        Some((encoding, mark)) => encoding.decode_without_bom_handling(&bytes[mark..]).0,
        None => utf8_or_latin1(bytes),
    };
    if !text.contains('\r') {
        text.into_owned()
    } else if text.contains('\n') {
        text.replace("\r\n", "\n")
    } else {
        text.replace('\r', "\n")
    }
}

/// Reads bytes as UTF-8 where they are, and elsewhere as what MySQL calls `latin1`: Windows-1252.
pub fn utf8_or_latin1(bytes: &[u8]) -> Cow<'_, str> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Cow::Borrowed(text),
        Err(_) => {
            let mut text = String::with_capacity(bytes.len());
            for chunk in bytes.utf8_chunks() {
                text.push_str(chunk.valid());
                text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
            }
            Cow::Owned(text)
        }
    }
}

/// Wraps a stream so that a byte-order mark is dropped and UTF-16 arrives as UTF-8.
///
/// Other bytes pass unchanged, because logs and dumps mix encodings and hold binary strings.
pub fn stream<'a>(mut source: impl Read + 'a) -> io::Result<Box<dyn BufRead + 'a>> {
    const BUFFER_BYTES: usize = 256 << 10;
    let mut head = Vec::new();
    source.by_ref().take(4).read_to_end(&mut head)?;
    refuse_utf32(&head)?;
    let (encoding, mark) = detect(&head).unwrap_or((UTF_8, 0));
    let rest = Cursor::new(head.split_off(mark)).chain(source);
    if encoding == UTF_8 {
        return Ok(Box::new(BufReader::with_capacity(BUFFER_BYTES, rest)));
    }
    let decoded = DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(rest);
    Ok(Box::new(BufReader::with_capacity(BUFFER_BYTES, decoded)))
}

/// The encoding that the first bytes give away, and the length of their byte-order mark.
fn detect(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    // Every format that we read opens with ASCII, which UTF-16 interleaves with zeros.
    Encoding::for_bom(bytes).or(match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, 0, 1..=127, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

fn refuse_utf32(bytes: &[u8]) -> io::Result<()> {
    if matches!(bytes, [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..]) {
        return Err(io::Error::new(
            io::ErrorKind::InvalidData,
            "it is in UTF-32; save it as UTF-8",
        ));
    }
    Ok(())
}
