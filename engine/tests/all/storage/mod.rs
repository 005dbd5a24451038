//! Tables, indexes, statistics and the statements that change them.

mod against_mariadb;
mod definitions;
mod indexes;
mod load_data;
mod memory;
mod random;
