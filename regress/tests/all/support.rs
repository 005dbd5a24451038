//! Builds plans in MariaDB's JSON, so that they come through the real reader.

use costlab_probe::Plan;
use costlab_regress::Finding;
use serde_json::{Value, json};

/// A table that is scanned.
pub fn scan(name: &str) -> Value {
    json!({"table": {"table_name": name, "access_type": "ALL", "rows": 1000}})
}

/// A table that is read through an index.
pub fn lookup(name: &str, access: &str, index: &str, key_parts: &[&str]) -> Value {
    json!({"table": {
        "table_name": name, "access_type": access, "key": index, "used_key_parts": key_parts, "rows": 10
    }})
}

/// `table` with one more member.
pub fn with(mut table: Value, key: &str, value: Value) -> Value {
    table["table"][key] = value;
    table
}

/// A query block that joins `tables`.
pub fn block(select_id: u32, tables: &[Value]) -> Value {
    json!({"query_block": {"select_id": select_id, "nested_loop": tables}})
}

pub fn plan(block: &Value) -> Plan {
    Plan::parse(&block.to_string()).unwrap()
}

/// A scan of one table with the given estimates.
pub fn priced(cost: f64, rows: u64) -> Plan {
    let mut block = block(1, &[with(scan("t"), "rows", rows.into())]);
    block["query_block"]["cost"] = cost.into();
    plan(&block)
}

pub fn finding(name: &str, base: &Plan, head: &Plan) -> Finding {
    Finding::between(name, base, head, &Default::default())
}
