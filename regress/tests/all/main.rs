//! Tests the gate through its public interface, without a server.

mod changes;
mod insta_gate;
mod snapshots;
mod support;
mod timing;
mod verdicts;
