//! Asks MariaDB, MySQL or the embedded engine for query plans, and reads them into one tree.
