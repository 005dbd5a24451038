//! Strings of every script sort, match and are found through indexes as in MariaDB.

use rand::prelude::*;

use super::assert_none;
use super::reference::Reference;

const COLLATIONS: &[&str] = &[
    "utf8mb4_uca1400_ai_ci",
    "utf8mb4_uca1400_as_ci",
    "utf8mb4_uca1400_as_cs",
    "utf8mb4_0900_ai_ci",
    "utf8mb4_0900_as_cs",
    "utf8mb4_unicode_520_ci",
    "utf8mb4_unicode_ci",
    "utf8mb4_general_ci",
    "latin1_general_ci",
    "latin1_swedish_ci",
];

/// Letters that expand, contract, are ignored or have no place in the tables.
const AWKWARD: &str =
    "aAlLsS \t·ßæÆéÅиИйЙ\u{306}\u{301}\u{ad}เแกขا\u{653}آකෙ\u{dcf}\u{dca}ｶかカ가㈱漢字😀½";

fn word(is_latin1: bool, random: &mut StdRng) -> String {
    let ranges = [0x20..0x7f, 0xa0..0x100, 0x100..0x3400, 0x3400..0xd800, 0xf900..0x20100];
    let character = |random: &mut StdRng| match random.random_bool(0.5) {
        true => AWKWARD.chars().filter(|&c| !is_latin1 || c < 'Ā').choose(random),
        false => {
            let range = ranges[..if is_latin1 { 2 } else { 5 }].choose(random)?.clone();
            char::from_u32(random.random_range(range))
        }
    };
    let text: String = (0..random.random_range(1..5)).filter_map(|_| character(random)).collect();
    text.replace('\\', "\\\\").replace('\'', "''")
}

#[test]
#[cfg_attr(not(has_mariadb11), ignore = "set COSTLAB_TEST_MARIADB11")]
fn random_words_sort_and_match_as_in_mariadb() {
    let mut faults = Vec::new();
    for collation in COLLATIONS {
        let (is_latin1, mut random) = (collation.starts_with("latin1"), StdRng::seed_from_u64(1));
        let words: Vec<_> = (0..600).map(|_| word(is_latin1, &mut random)).collect();
        let rows: Vec<_> =
            (0..).zip(&words).map(|(id, word)| format!("({id}, '{word}')")).collect();
        let table = format!(
            "CREATE TABLE w (id INT PRIMARY KEY, s VARCHAR(9) COLLATE {collation});\n\
             INSERT INTO w VALUES {};\n",
            rows.join(", ")
        );
        // The server reads no index, since its prefix indexes lose rows with such letters.
        let indexed = format!("{table}ALTER TABLE w ADD KEY whole (s), ADD KEY start (s(2))");
        let mut reference = Reference::new("collations", &indexed, &table);
        reference.ask_server("ALTER TABLE w ADD KEY whole (id), ADD KEY start (id)").unwrap();
        let mut queries = vec![
            "SELECT HEX(s) FROM w ORDER BY s, id".to_owned(),
            "SELECT a.id, STRCMP(a.s, b.s) FROM w a JOIN w b ON b.id = a.id + 1 ORDER BY 1"
                .to_owned(),
        ];
        for (word, index) in words.iter().take(24).zip(["whole", "start"].iter().cycle()) {
            let start = word.replace(['\\', '\''], "").chars().take(2).collect::<String>();
            for test in [format!("= '{word}'"), format!("LIKE '{start}%'")] {
                queries.push(format!(
                    "SELECT id FROM w FORCE INDEX ({index}) WHERE s {test} ORDER BY id + 0"
                ));
            }
        }
        let found = queries.iter().filter_map(|sql| reference.disagreement(sql, |rows| rows));
        faults.extend(found.map(|fault| format!("{collation}: {fault}")));
    }
    assert_none(faults);
}
