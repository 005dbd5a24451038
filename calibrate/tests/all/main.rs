//! The calibrate crate, through its public interface.

mod fit;
