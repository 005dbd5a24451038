//! Tests of the public interface, on real servers where they are configured.

mod folders;
mod logs;
mod scratch;
mod splitting;
mod support;
mod tpch;
mod tpch_answers;
