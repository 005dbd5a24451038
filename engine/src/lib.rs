//! An embedded SQL engine with MariaDB's cost model and MySQL's EXPLAIN.
