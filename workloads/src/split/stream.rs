//! Feeds a stream's lines to a [`Splitter`].

use std::collections::VecDeque;
use std::io::{self, BufRead, Read};

use super::{MAX_STATEMENT_BYTES, SplitError, Splitter, Statement};
use crate::encoding::Encoding;

/// The statements of a script in UTF-8, UTF-16 or Latin-1, each as soon as its line has arrived.
///
/// ```
/// let script = "-- name: one\nSELECT ';';\nDELIMITER //\nSELECT 2; //";
/// let found: Vec<_> = costlab_workloads::statements(script.as_bytes())?.flatten().collect();
/// assert_eq!(found[0].name.as_deref(), Some("one"));
/// assert_eq!((found[1].sql.as_str(), found[1].line), ("SELECT 2;", 4));
/// # Ok::<(), std::io::Error>(())
/// ```
pub fn statements<'a>(script: impl Read + 'a) -> io::Result<Statements<'a>> {
    let script = Some(costlab_probe::text::stream(script)?);
    Ok(Statements { script, splitter: Splitter::default(), ready: VecDeque::new() })
}

/// See [`statements`]. It ends after its first error.
pub struct Statements<'a> {
    /// `None` once it has ended.
    script: Option<Box<dyn BufRead + 'a>>,
    splitter: Splitter,
    ready: VecDeque<Statement>,
}

impl Statements<'_> {
    /// For statements that are only explained, and should read the same in any encoding.
    pub(crate) fn of_queries(mut self) -> Self {
        self.splitter.encoding = Encoding::of_queries();
        self
    }

    fn fill(&mut self) -> Result<(), SplitError> {
        let mut line = Vec::new();
        while self.ready.is_empty()
            && let Some(mut script) = self.script.take()
        {
            line.clear();
            let read =
                script.by_ref().take(MAX_STATEMENT_BYTES as u64 + 3).read_until(b'\n', &mut line);
            read.map_err(|error| SplitError {
                line: self.splitter.line + 1,
                message: error.to_string(),
            })?;
            if line.is_empty() {
                self.ready.extend(self.splitter.finish()?);
            } else {
                // A script without a single \n has the line ends of an old Mac, if it has any.
                let is_whole_script = self.splitter.line == 0 && !line.ends_with(b"\n");
                for line in line.split_inclusive(|byte| is_whole_script && *byte == b'\r') {
                    self.ready.extend(self.splitter.push_line(line)?);
                }
                self.script = Some(script);
            }
        }
        Ok(())
    }
}

impl Iterator for Statements<'_> {
    type Item = Result<Statement, SplitError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.fill().map(|()| self.ready.pop_front()).transpose()
    }
}
