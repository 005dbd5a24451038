//! Experiments on what is done with each row of a scan. Only the embedded engine has constants for
//! columns, functions, strings, aggregates and mispredicted branches.

use costlab_probe::Flavor;

use super::tables::{Table, Tables};
use super::{Expectation, Experiment, Pattern, flatten};

pub(super) fn all(tables: &Tables) -> Vec<Experiment> {
    if tables.flavor != Flavor::Embedded {
        return Vec::new();
    }
    flatten([expressions(tables), branches(tables), results(tables)])
}

fn scan(Table { name, .. }: Table, result: &str, condition: &str) -> String {
    format!("SELECT {result} FROM {name} t USE INDEX () WHERE {condition}")
}

fn expressions(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("expression");
    let variants = [
        ("arithmetic", "SUM(amount * tally + amount * 3 - tally)", "TRUE"),
        ("decimal", "SUM(price * (1 - price) * (1 + price))", "TRUE"),
        ("aggregates", "SUM(amount), MIN(amount), MAX(amount), AVG(amount)", "TRUE"),
        ("columns", "SUM(amount), SUM(tally), SUM(shelf), SUM(batch), SUM(price)", "TRUE"),
        ("like", "COUNT(*)", "label LIKE '%77%'"),
        ("strings", "COUNT(*)", "label <> 'item-7' AND label < 'j'"),
        ("one-column", "COUNT(*)", "tally = 1001 OR tally < -1 OR tally > 2000 OR tally = amount"),
        ("calls", "SUM(ABS(amount) % 7), SUM(tally DIV 3)", "TRUE"),
        ("rounding", "SUM(ROUND(price))", "TRUE"),
        ("substring", "COUNT(*)", "RIGHT(label, 2) = '77'"),
    ];
    for table in [tables.small, tables.medium] {
        for (variant, result, condition) in variants {
            let sql = scan(table, result, condition);
            pattern.add(format!("{}-{variant}", table.name), &Expectation::scan(), sql);
        }
    }
    for table in [tables.narrow, tables.medium, tables.wide] {
        let sql = scan(table, "COUNT(filler), COUNT(label)", "TRUE");
        pattern.add(format!("{}-filler", table.name), &Expectation::scan(), sql);
    }
    pattern
}

/// The same tests take longer where the processor cannot foresee their outcomes. Those of a
/// smaller table it would learn by heart from one repeat to the next.
fn branches(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("branch");
    let half = format!("ordered < {}", tables.large.percent(50));
    for (variant, result, condition) in [
        ("in-runs", "SUM(amount)", half.as_str()),
        ("one-in-five", "SUM(amount)", "tally < 200"),
        ("two-halves", "SUM(amount)", "tally < 500 AND amount < 50"),
        ("either-half", "SUM(amount)", "tally < 500 OR amount < 50"),
        ("list", "SUM(tally)", "amount IN (2, 3, 5, 7, 11, 13, 17, 19, 23, 29)"),
        ("case", "SUM(CASE WHEN tally < 500 THEN amount ELSE 0 END)", "TRUE"),
    ] {
        pattern.add(variant, &Expectation::scan(), scan(tables.large, result, condition));
    }
    pattern
}

fn results(tables: &Tables) -> Pattern {
    let mut pattern = Pattern::new("result");
    for table in [tables.small, tables.large] {
        for (variant, columns) in
            [("one-number", "amount"), ("numbers", "id, tally, price"), ("text", "label, filler")]
        {
            let sql = scan(table, columns, "TRUE");
            pattern.add(format!("{}-{variant}", table.name), &Expectation::scan(), sql);
        }
    }
    pattern
}
