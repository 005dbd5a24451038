//! The results of `calibrate` and `report`.
