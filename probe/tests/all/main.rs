//! Tests of the public interface, on real servers where they are configured.

mod connecting;
mod dialects;
mod hints;
mod pasted;
mod readers;
mod safety;
mod sessions;
mod statements;
mod support;
