//! Generates TPC-H's rows a part at a time, so that memory does not grow with the scale.

use std::fmt::Display;
use std::io::Write;

use costlab_probe::{Result, Target, interrupt};
use rayon::prelude::*;
use tpchgen::distribution::Distributions;
use tpchgen::generators::{
    CustomerGenerator, LineItemGenerator, NationGenerator, OrderGenerator, PartGenerator,
    PartSuppGenerator, RegionGenerator, SupplierGenerator,
};
use tpchgen::text::TextPool;

/// The specification's size. With any other, the comments differ, and so do Q13's rows.
const TEXT_POOL_BYTES: i32 = 300 << 20;
const PART_ROWS: f64 = 100_000.0;

pub(crate) fn fill(target: &mut dyn Target, scale: f64) -> Result<()> {
    let words = Distributions::static_default();
    // Our own, because tpchgen's shared pool would hold its 300 MB until the process ends.
    let pool = &TextPool::new(TEXT_POOL_BYTES, words);
    let mut load =
        |table, rows_at_scale_one: f64, generate: &(dyn Fn(i32, i32) -> Vec<u8> + Sync)| {
            let parts = (rows_at_scale_one * scale / PART_ROWS).ceil().max(1.0) as i32;
            load_parts(target, table, parts, generate)
        };
    load("region", 0.0, &|_, _| {
        lines(RegionGenerator::new_with_distributions_and_text_pool(words, pool).iter())
    })?;
    load("nation", 0.0, &|_, _| {
        lines(NationGenerator::new_with_distributions_and_text_pool(words, pool).iter())
    })?;
    load("part", 2e5, &|part, parts| {
        lines(
            PartGenerator::new_with_distributions_and_text_pool(scale, part, parts, words, pool)
                .iter(),
        )
    })?;
    load("supplier", 1e4, &|part, parts| {
        lines(
            SupplierGenerator::new_with_distributions_and_text_pool(
                scale, part, parts, words, pool,
            )
            .iter(),
        )
    })?;
    load("partsupp", 8e5, &|part, parts| {
        lines(PartSuppGenerator::new_with_text_pool(scale, part, parts, pool).iter())
    })?;
    load("customer", 1.5e5, &|part, parts| {
        lines(
            CustomerGenerator::new_with_distributions_and_text_pool(
                scale, part, parts, words, pool,
            )
            .iter(),
        )
    })?;
    load("orders", 1.5e6, &|part, parts| {
        lines(
            OrderGenerator::new_with_distributions_and_text_pool(scale, part, parts, words, pool)
                .iter(),
        )
    })?;
    load("lineitem", 6e6, &|part, parts| {
        lines(
            LineItemGenerator::new_with_distributions_and_text_pool(
                scale, part, parts, words, pool,
            )
            .iter(),
        )
    })
}

/// Generates several parts at once, but loads them in order: the order of the rows decides how
/// pages split, and so the statistics.
fn load_parts(
    target: &mut dyn Target,
    table: &str,
    parts: i32,
    generate: &(dyn Fn(i32, i32) -> Vec<u8> + Sync),
) -> Result<()> {
    let numbers: Vec<i32> = (1..=parts).collect();
    for batch in numbers.chunks(rayon::current_num_threads().min(8)) {
        interrupt::check()?;
        let generated: Vec<_> = batch.par_iter().map(|part| generate(*part, parts)).collect();
        for rows in generated {
            target.load(table, &rows)?;
        }
    }
    Ok(())
}

/// Rows print as `a|b|`. No value holds a bar, a tab or a backslash.
fn lines(rows: impl Iterator<Item = impl Display>) -> Vec<u8> {
    let mut text = Vec::new();
    for row in rows {
        let _ = write!(text, "{row}");
        text.pop();
        text.push(b'\n');
    }
    for byte in &mut text {
        *byte = if *byte == b'|' { b'\t' } else { *byte };
    }
    text
}
