//! Asks a target which constants it has.

use super::{Constant, ConstantId};
use crate::{Flavor, Result, Row, Target};

/// Every cost constant of the target, with its global value. MariaDB 10 has none.
///
/// The names come from the target, so a release that adds a constant needs no change here.
pub fn list(target: &mut dyn Target) -> Result<Vec<Constant>> {
    let server = target.server();
    match server.flavor {
        Flavor::MySql => mysql_rows(target),
        Flavor::MariaDb if server.version.0 < 11 => Ok(Vec::new()),
        Flavor::MariaDb | Flavor::Embedded => variables(target),
    }
}

fn variables(target: &mut dyn Target) -> Result<Vec<Constant>> {
    let mut constants = Vec::new();
    let table = target.query("SELECT * FROM information_schema.optimizer_costs")?;
    for row in &table.rows {
        let Some(engine) = row.text(0) else { continue };
        for (column, name) in table.columns.iter().enumerate().skip(1) {
            constants.extend(variable(ConstantId::new(Some(engine), name), row.number(column)));
        }
    }
    for row in target.query("SHOW GLOBAL VARIABLES LIKE 'optimizer%cost'")?.rows {
        if let Some(name) = row.text(0).filter(|name| table.column(name).is_none()) {
            constants.extend(variable(ConstantId::new(None, name), row.number(1)));
        }
    }
    Ok(constants)
}

fn variable(id: ConstantId, value: Option<f64>) -> Option<Constant> {
    // MariaDB's limits. It cuts a greater value down with no more than a warning.
    let max = match id.name() {
        "optimizer_disk_read_ratio" => 1.0,
        "optimizer_disk_read_cost" => 1e4,
        "optimizer_where_cost" => 1e5,
        "optimizer_scan_setup_cost" => 1e8,
        _ => 1e3,
    };
    // A storage engine that is named in an option but not loaded shows -1.
    let value = value.filter(|&value| value >= 0.0)?;
    Some(Constant { id, value, max, is_unset: false })
}

fn mysql_rows(target: &mut dyn Target) -> Result<Vec<Constant>> {
    let server = target.query("SELECT * FROM mysql.server_cost ORDER BY cost_name")?;
    let engines = target.query(
        "SELECT * FROM mysql.engine_cost WHERE device_type = 0 ORDER BY engine_name, cost_name",
    )?;
    let mut constants = Vec::new();
    for table in [engines, server] {
        let constant = |row: &Row| {
            let text = |column| row.text(table.column(column)?);
            let number = |column| row.number(table.column(column)?);
            let id = ConstantId::new(text("engine_name"), text("cost_name")?);
            let set = number("cost_value");
            let value = set.or(number("default_value")).or(mysql_57_default(id.name()))?;
            Some(Constant { id, value, max: f64::from(f32::MAX), is_unset: set.is_none() })
        };
        constants.extend(table.rows.iter().filter_map(constant));
    }
    Ok(constants)
}

/// MySQL 5.7's tables have no `default_value` column.
fn mysql_57_default(name: &str) -> Option<f64> {
    match name {
        "disk_temptable_create_cost" => Some(40.0),
        "memory_temptable_create_cost" => Some(2.0),
        "disk_temptable_row_cost" | "io_block_read_cost" | "memory_block_read_cost" => Some(1.0),
        "memory_temptable_row_cost" | "row_evaluate_cost" => Some(0.2),
        "key_compare_cost" => Some(0.1),
        _ => None,
    }
}
