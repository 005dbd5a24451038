//! The built-in `tpch`: tpchgen's data and query templates.

mod data;

pub(crate) use data::fill;
use tpchgen::q_and_a::queries;

use crate::{Error, Query, Result, Schema, Workload};

/// The largest keeps every key within 32 bits.
const SCALES: std::ops::RangeInclusive<f64> = 0.0001..=300.0;

pub(crate) const TABLES: [&str; 8] = [
    "CREATE TABLE region (r_regionkey INT NOT NULL, r_name CHAR(25) NOT NULL,
        r_comment VARCHAR(152), PRIMARY KEY (r_regionkey))",
    "CREATE TABLE nation (n_nationkey INT NOT NULL, n_name CHAR(25) NOT NULL,
        n_regionkey INT NOT NULL, n_comment VARCHAR(152),
        PRIMARY KEY (n_nationkey), KEY i_n_regionkey (n_regionkey))",
    "CREATE TABLE part (p_partkey INT NOT NULL, p_name VARCHAR(55) NOT NULL,
        p_mfgr CHAR(25) NOT NULL, p_brand CHAR(10) NOT NULL, p_type VARCHAR(25) NOT NULL,
        p_size INT NOT NULL, p_container CHAR(10) NOT NULL, p_retailprice DECIMAL(15,2) NOT NULL,
        p_comment VARCHAR(23) NOT NULL, PRIMARY KEY (p_partkey))",
    "CREATE TABLE supplier (s_suppkey INT NOT NULL, s_name CHAR(25) NOT NULL,
        s_address VARCHAR(40) NOT NULL, s_nationkey INT NOT NULL, s_phone CHAR(15) NOT NULL,
        s_acctbal DECIMAL(15,2) NOT NULL, s_comment VARCHAR(101) NOT NULL,
        PRIMARY KEY (s_suppkey), KEY i_s_nationkey (s_nationkey))",
    "CREATE TABLE partsupp (ps_partkey INT NOT NULL, ps_suppkey INT NOT NULL,
        ps_availqty INT NOT NULL, ps_supplycost DECIMAL(15,2) NOT NULL,
        ps_comment VARCHAR(199) NOT NULL,
        PRIMARY KEY (ps_partkey, ps_suppkey), KEY i_ps_suppkey (ps_suppkey))",
    "CREATE TABLE customer (c_custkey INT NOT NULL, c_name VARCHAR(25) NOT NULL,
        c_address VARCHAR(40) NOT NULL, c_nationkey INT NOT NULL, c_phone CHAR(15) NOT NULL,
        c_acctbal DECIMAL(15,2) NOT NULL, c_mktsegment CHAR(10) NOT NULL,
        c_comment VARCHAR(117) NOT NULL, PRIMARY KEY (c_custkey), KEY i_c_nationkey (c_nationkey))",
    "CREATE TABLE orders (o_orderkey INT NOT NULL, o_custkey INT NOT NULL,
        o_orderstatus CHAR(1) NOT NULL, o_totalprice DECIMAL(15,2) NOT NULL,
        o_orderdate DATE NOT NULL, o_orderpriority CHAR(15) NOT NULL, o_clerk CHAR(15) NOT NULL,
        o_shippriority INT NOT NULL, o_comment VARCHAR(79) NOT NULL, PRIMARY KEY (o_orderkey),
        KEY i_o_custkey (o_custkey), KEY i_o_orderdate (o_orderdate))",
    "CREATE TABLE lineitem (l_orderkey INT NOT NULL, l_partkey INT NOT NULL,
        l_suppkey INT NOT NULL, l_linenumber INT NOT NULL, l_quantity DECIMAL(15,2) NOT NULL,
        l_extendedprice DECIMAL(15,2) NOT NULL, l_discount DECIMAL(15,2) NOT NULL,
        l_tax DECIMAL(15,2) NOT NULL, l_returnflag CHAR(1) NOT NULL, l_linestatus CHAR(1) NOT NULL,
        l_shipdate DATE NOT NULL, l_commitdate DATE NOT NULL, l_receiptdate DATE NOT NULL,
        l_shipinstruct CHAR(25) NOT NULL, l_shipmode CHAR(10) NOT NULL,
        l_comment VARCHAR(44) NOT NULL, PRIMARY KEY (l_orderkey, l_linenumber),
        KEY i_l_shipdate (l_shipdate), KEY i_l_receiptdate (l_receiptdate),
        KEY i_l_suppkey (l_suppkey), KEY i_l_partkey_suppkey (l_partkey, l_suppkey))",
];

/// The specification's validation values for each query's `:1`, `:2` and so on.
/// Q11's second depends on the scale.
const PARAMETERS: [&[&str]; 22] = [
    &["90"],
    &["15", "BRASS", "EUROPE"],
    &["BUILDING", "1995-03-15"],
    &["1993-07-01"],
    &["ASIA", "1994-01-01"],
    &["1994-01-01", "0.06", "24"],
    &["FRANCE", "GERMANY"],
    &["BRAZIL", "AMERICA", "ECONOMY ANODIZED STEEL"],
    &["green"],
    &["1993-10-01"],
    &["GERMANY"],
    &["MAIL", "SHIP", "1994-01-01"],
    &["special", "requests"],
    &["1995-09-01"],
    &["1996-01-01"],
    &["Brand#45", "MEDIUM POLISHED", "49", "14", "23", "45", "19", "3", "36", "9"],
    &["Brand#23", "MED BOX"],
    &["300"],
    &["Brand#12", "Brand#23", "Brand#34", "1", "10", "20"],
    &["forest", "1994-01-01", "CANADA"],
    &["SAUDI ARABIA"],
    &["13", "31", "23", "29", "30", "18", "17"],
];

pub(crate) fn workload(scale: f64) -> Result<Workload> {
    if !SCALES.contains(&scale) {
        let (least, most) = (SCALES.start(), SCALES.end());
        return Err(Error::Workload(format!(
            "--scale must be from {least} to {most}, not {scale}"
        )));
    }
    let queries = (1..).zip(PARAMETERS).map(|(number, parameters)| {
        Query::new(format!("q{number:02}"), query(number, parameters, scale))
    });
    Ok(Workload::new("tpch", Some(Schema::Tpch { scale }), queries.collect()))
}

fn query(number: i32, parameters: &[&str], scale: f64) -> String {
    let mut sql = queries::query(number).expect("TPC-H has 22 queries").to_owned();
    // From the last, or `:1` would match the start of `:10`.
    for (place, value) in parameters.iter().enumerate().rev() {
        sql = sql.replace(&format!(":{}", place + 1), value);
    }
    // The templates are standard SQL, and leave the row limits to the driver.
    let sql = match number {
        1 => sql.replace("day (3)", "day"),
        11 => sql.replace(":2", &format!("{:.10}", 0.0001 / scale)),
        13 => sql
            .replace("count(o_orderkey)", "count(o_orderkey) as c_count")
            .replace(" (c_custkey, c_count)", ""),
        15 => sql
            .replace("drop view revenue:s;", "")
            .replace("create view", "with")
            .replace("total_revenue) as", "total_revenue) as (")
            .replacen(';', "\n)", 1)
            .replace("revenue:s", "revenue"),
        _ => sql,
    };
    let sql = sql.trim().trim_end_matches(';').replace('\t', "  ");
    match number {
        3 => sql + "\nlimit 10",
        10 => sql + "\nlimit 20",
        2 | 18 | 21 => sql + "\nlimit 100",
        _ => sql,
    }
}
