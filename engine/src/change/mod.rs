//! Statements that change tables.
