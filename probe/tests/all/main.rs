//! Tests of the public interface, on real servers where they are configured.

mod dialects;
mod support;
