//! Records the tables in `src/value/weights`, whose format `src/value/table.rs` describes, by asking
//! MariaDB 11.8 for the weights of every character.
//!
//! ```sh
//! cargo run -p costlab-engine --example record_weights mysql://root@127.0.0.1:3306/test
//! ```

use std::error::Error;
use std::fs::File;
use std::io::Write;
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;
use mysql::Conn;
use mysql::prelude::Queryable;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The weights of some text, at each level.
type Levels = Vec<Vec<u16>>;

/// A file's stem, the collation that it is recorded from, and how many levels that has.
const TABLES: &[(&str, &str, usize)] = &[
    ("uca1400", "utf8mb4_uca1400_nopad_as_cs", 3),
    ("uca520", "utf8mb4_unicode_520_nopad_ci", 1),
    ("uca400", "utf8mb4_unicode_nopad_ci", 1),
    ("general", "utf8mb4_general_nopad_ci", 1),
    ("latin1_general", "latin1_general_ci", 1),
    ("latin1_swedish", "latin1_swedish_ci", 1),
];

/// Characters whose last primary weight counts up by `step`, or the text of one contraction.
struct Run {
    first: String,
    count: u32,
    step: u16,
    levels: Levels,
}

impl Run {
    /// Takes in one more character, if it is the next one and has the weights that the run predicts.
    fn absorb(&mut self, text: &str, levels: &Levels) -> bool {
        let code = |text: &str| text.chars().next().map_or(0, u32::from);
        let predicted = |step: u16| {
            let mut levels = self.levels.clone();
            if let Some(last) = levels[0].last_mut() {
                *last = last.wrapping_add(step * self.count as u16);
            }
            levels
        };
        let steps = if self.count == 1 { 0..=1 } else { self.step..=self.step };
        let is_next = code(text) == code(&self.first) + self.count;
        let step = steps.into_iter().find(|&step| is_next && predicted(step) == *levels);
        if let Some(step) = step {
            (self.count, self.step) = (self.count + 1, step);
        }
        step.is_some()
    }

    fn line(&self) -> String {
        let hex = |numbers: Vec<u32>| {
            numbers.iter().map(|number| format!("{number:x}")).collect::<Vec<_>>().join(" ")
        };
        let head =
            [self.first.chars().map(u32::from).collect(), vec![self.count, self.step.into()]];
        let levels = self.levels.iter().map(|level| level.iter().map(|&w| w.into()).collect());
        head.into_iter().chain(levels).map(hex).collect::<Vec<_>>().join(";")
    }
}

struct Recorder<'a> {
    server: &'a mut Conn,
    collation: &'a str,
    levels: usize,
}

impl Recorder<'_> {
    /// SQL for the text of some code points.
    fn text(&self, codes: &str) -> String {
        let charset = self.collation.split('_').next().unwrap_or_default();
        format!("CONVERT(CHAR({codes} USING utf32) USING {charset}) COLLATE {}", self.collation)
    }

    fn weigh(&mut self, codes: &str, source: &str) -> Result<Vec<(String, Levels)>> {
        let text = self.text(codes);
        let level = |level| format!(", WEIGHT_STRING({text} LEVEL {level})");
        let levels: String = (1..=self.levels).map(level).collect();
        let sql = format!("SELECT CONVERT({text} USING utf8mb4){levels} FROM {source}");
        let width = if self.collation.starts_with("latin1") { 1 } else { 2 };
        let weight = |bytes: &[u8]| bytes.iter().fold(0, |sum, &byte| sum << 8 | u16::from(byte));
        Ok(self.server.query_map(sql, |row: mysql::Row| {
            let bytes = |at| row.get::<Vec<u8>, _>(at).unwrap_or_default();
            let levels = (1..row.len()).map(|at| bytes(at).chunks(width).map(weight).collect());
            (row.get(0).unwrap_or_default(), levels.collect())
        })?)
    }

    fn characters(&mut self) -> Result<Vec<Run>> {
        let is_held = format!("(seq = 63 OR HEX({}) <> '3F')", self.text("seq"));
        let source = format!("seq_0_to_1114111 WHERE seq >> 11 <> 27 AND {is_held}");
        let mut runs = Vec::<Run>::new();
        for (first, levels) in self.weigh("seq", &source)? {
            if !runs.last_mut().is_some_and(|run| run.absorb(&first, &levels)) {
                runs.push(Run { first, count: 1, step: 0, levels });
            }
        }
        Ok(runs)
    }

    /// Pairs and triples that weigh other than their parts. Unicode's are all within one block of
    /// 256, or are a Latin or Cyrillic letter and a mark.
    fn contractions(&mut self) -> Result<Vec<Run>> {
        let differs = |start: &str, last: &str| {
            let weights = |codes: &str| format!("WEIGHT_STRING({} LEVEL 1)", self.text(codes));
            let whole = weights(&format!("{start}, {last}"));
            format!("{whole} <> CONCAT({}, {})", weights(start), weights(last))
        };
        let pairs = "(SELECT a.seq a, a.seq & ~255 | b.seq b FROM seq_0_to_73727 a, seq_0_to_255 b \
              WHERE a.seq < 0x2000 OR a.seq BETWEEN 0xa000 AND 0xabff OR a.seq >> 12 = 0x11 \
            UNION SELECT a.seq, b.seq FROM seq_0_to_1279 a, seq_768_to_1023 b) pairs";
        let pairs = format!("{pairs} WHERE {}", differs("a", "b"));
        let (third, is_letter) = ("a & ~255 | c.seq", "a NOT IN (76, 108)");
        let triples = format!(
            "(SELECT a, b, {third} c FROM (SELECT a, b FROM {pairs} LIMIT 9999) p, seq_0_to_255 c \
             WHERE {is_letter} UNION SELECT a.seq, 0xf71, c.seq \
             FROM seq_4018_to_4019 a, seq_3840_to_4095 c) triples WHERE {}",
            differs("a, b", "c")
        );
        let found = [self.weigh("a, b", &pairs)?, self.weigh("a, b, c", &triples)?].concat();
        let run = |(first, levels)| Run { first, count: 1, step: 0, levels };
        Ok(found.into_iter().map(run).collect())
    }
}

fn main() -> Result<()> {
    let url = std::env::args().nth(1).ok_or("give the URL of a MariaDB 11.8 server")?;
    let mut server = Conn::new(url.as_str())?;
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/value/weights");
    for &(stem, collation, levels) in TABLES {
        let mut recorder = Recorder { server: &mut server, collation, levels };
        let mut runs = recorder.characters()?;
        if stem == "uca1400" {
            runs.extend(recorder.contractions()?);
        }
        let file = File::create(folder.join(format!("{stem}.gz")))?;
        let mut packed = GzEncoder::new(file, Compression::best());
        runs.iter().try_for_each(|run| writeln!(packed, "{}", run.line()))?;
        packed.finish()?;
    }
    Ok(())
}
