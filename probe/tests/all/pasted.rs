//! Plans as people paste them.

use costlab_probe::{Plan, ReadError, text};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const TREE: &str = "\
-> Sort: o.total  (cost=9.5 rows=4)
    -> Nested loop inner join  (cost=8.25 rows=4)
        -> Filter: (c.name = 'a\\\\b')  (cost=2.5 rows=2)
            -> Table scan on c  (cost=2.5 rows=20)
        -> Index lookup on o using by_customer (customer = c.id)  (cost=1.5 rows=2)";

const JSON: &str = r#"{
  "query_block": {
    "select_id": 1,
    "cost": 0.25,
    "nested_loop": [
      {
        "table": {
          "table_name": "c",
          "access_type": "ALL",
          "rows": 20,
          "attached_condition": "c.name = 'a\\b'"
        }
      }
    ]
  }
}"#;

fn forms(plan: &str) -> Vec<(&'static str, String)> {
    let prompt = "mysql> EXPLAIN SELECT '{\"a\": 1}'\n    -> FROM c\n    -> LIMIT 1;\n";
    let border = "+-----------+";
    let batch = plan.replace('\\', r"\\").replace('\n', r"\n");
    vec![
        (
            "table",
            format!(
                "{prompt}{border}\n| EXPLAIN   |\n{border}\n| {plan} |\n{border}\n1 row in set (0.01 sec)\n"
            ),
        ),
        (
            "table, border on its own line",
            format!("{border}\n| ANALYZE |\n{border}\n| {plan}\n |\n{border}\n"),
        ),
        (
            "vertical",
            format!(
                "{prompt}********* 1. row *********\nEXPLAIN: {plan}\n1 row in set, 1 warning (0.00 sec)\n\nmysql> "
            ),
        ),
        ("batch", format!("EXPLAIN\n{batch}\n")),
        ("batch with a last line end", format!("{batch}\\n\n")),
        ("raw batch", format!("EXPLAIN\n{plan}\n")),
        ("fence", format!("It got slow:\n\n```json\n{plan}\n```\nAny idea (please)?\n")),
        ("indented", plan.lines().map(|line| format!("    {line}\n")).collect()),
        ("double spaced", plan.replace('\n', "\n\n")),
        ("no-break spaces", plan.replace(' ', "\u{a0}")),
        (
            "colour codes",
            plan.lines().map(|line| format!("\u{1b}[1;32m{line}\u{1b}[0m\n")).collect(),
        ),
        ("quoted cell", format!("'{}'", batch.replace('"', "\\\""))),
        ("CSV", format!("EXPLAIN\n\"{}\"\n", plan.replace('"', "\"\""))),
        ("CRLF", plan.replace('\n', "\r\n")),
    ]
}

#[test]
fn every_form_gives_the_same_plan() {
    for plain in [TREE, JSON] {
        let expected = Plan::parse(plain).unwrap();
        for (name, pasted) in forms(plain) {
            assert_eq!(Plan::parse(&pasted).as_ref(), Ok(&expected), "{name}:\n{pasted}");
        }
    }
}

#[test]
fn every_encoding_gives_the_same_text() {
    let plain = "-> Table scan on café\n";
    let little: Vec<u8> = plain.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = plain.encode_utf16().flat_map(u16::to_be_bytes).collect();
    let encodings = [
        [b"\xEF\xBB\xBF", plain.as_bytes()].concat(),
        [b"\xFF\xFE", &little[..]].concat(),
        [b"\xFE\xFF", &big[..]].concat(),
        little,
        b"-> Table scan on caf\xE9\r\n".to_vec(),
    ];
    assert_eq!(text::decode(b"caf\xC3\xA9 cr\xE8me"), "café crème");
    for bytes in encodings {
        assert_eq!(text::decode(&bytes), plain);
    }
}

#[test]
fn json_cut_anywhere_says_so() {
    for end in 1..JSON.len() {
        for trailer in ["", "\n1 row in set (0.00 sec)\n"] {
            let cut = format!("{}{trailer}", &JSON[..end]);
            let result = Plan::parse(&cut);
            let is_too_short_to_tell = end < 5 && result == Err(ReadError::NoPlan);
            assert!(
                is_too_short_to_tell || matches!(result, Err(ReadError::CutShort { .. })),
                "{cut}: {result:?}"
            );
        }
    }
}

#[test]
fn a_tree_cut_short_says_so() {
    let last_line = TREE.rfind('\n').unwrap();
    let ends = TREE.match_indices('\n').map(|(end, _)| end).chain([last_line + 16, TREE.len() - 5]);
    for end in ends {
        let result = Plan::parse(&TREE[..end]);
        assert!(matches!(result, Err(ReadError::CutShort { .. })), "{}: {result:?}", &TREE[..end]);
    }
}

#[test]
fn other_texts_are_told_apart() {
    for text in
        ["", "SELECT 1\n    -> FROM t", r#"{"name": "costlab"}"#, r#"{"query_block": 7}"#, "[1]"]
    {
        assert_eq!(Plan::parse(text), Err(ReadError::NoPlan), "{text}");
    }
    let classic = "| id | select_type | table | type | possible_keys | key |";
    assert_eq!(Plan::parse(classic), Err(ReadError::ClassicTable));
    assert_eq!(Plan::parse(&format!("{JSON}\n{JSON}")), Err(ReadError::SeveralPlans { line: 17 }));
    assert_eq!(Plan::parse(&format!("{TREE}\n{TREE}")), Err(ReadError::SeveralPlans { line: 6 }));
    let damaged = Plan::parse(&JSON.replace("\"rows\":", "\"rows\""));
    assert_eq!(damaged, Err(ReadError::Damaged { line: 10, expected: "a colon" }));
}

#[test]
fn nesting_past_the_limit_is_refused_and_up_to_it_is_read() {
    let json = |depth| {
        let block = r#"{"query_block": "#;
        format!(r#"{}{{"table": {{"table_name": "t"}}}}{}"#, block.repeat(depth), "}".repeat(depth))
    };
    let tree = |depth| {
        let limits: String =
            (0..depth).map(|level| format!("{:level$}-> Limit: 1 row(s)\n", "")).collect();
        format!("{limits}{:depth$}-> Table scan on t", "")
    };
    for text in [json(390), tree(190)] {
        let plan = Plan::parse(&text).unwrap();
        assert!(plan.same_shape(&plan));
        assert_eq!(plan.tables().count(), 1);
    }
    assert_eq!(Plan::parse(&json(100_000)), Err(ReadError::TooDeep));
    let wide = format!(r#"{{"query_block": [{}0]}}"#, "0,".repeat(1_000_000));
    assert_eq!(Plan::parse(&wide), Err(ReadError::TooLarge));
    assert_eq!(Plan::parse(&tree(3_000)), Err(ReadError::TooDeep));
}

#[test]
fn a_step_that_holds_pieces_of_json_keeps_its_shape_in_a_snapshot() {
    let step = r#"-> Odd "estimated_rows": 35.0657ed_total_cost": 13.7 "rows": "5"rows": 1"#;
    let plan = Plan::parse(&format!("{step}\n    -> Table scan on t  (cost=1 rows=9)")).unwrap();
    assert!(plan.same_shape(&plan.shape_with_estimates()));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_plan_is_refused_or_has_its_own_shape(
        plain in prop::sample::select(vec![TREE, JSON]),
        at in 0..250_usize,
        cut in 0..20_usize,
        noise in r#"[-> (){}\[\]:,"\\é\n0-9a-z]{0,6}"#,
    ) {
        let damaged = format!("{}{noise}{}", &plain[..at], &plain[at + cut..]);
        if let Ok(plan) = Plan::parse(&damaged) {
            prop_assert!(plan.same_shape(&plan));
        }
    }
}
