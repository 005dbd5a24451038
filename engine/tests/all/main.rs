//! The engine's tests, all through its public interface.

mod scripts;
mod support;
