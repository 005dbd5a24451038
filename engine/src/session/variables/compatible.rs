//! Variables that dumps, clients and drivers set or ask for, and that change nothing here.

use super::kind::Kind;
use crate::session::state::{MAX_WARNINGS, VERSION};
use crate::sql::parse::MAX_STATEMENT_BYTES;
use crate::storage::PAGE_BYTES;
use crate::value::Value;

#[derive(Debug, Clone, Copy)]
pub(super) enum Initial {
    Flag(bool),
    Count(u64),
    Text(&'static str),
}

use Initial::{Count, Flag, Text};

impl Initial {
    pub fn kind(self) -> Kind {
        match self {
            Flag(_) => Kind::Flag,
            Count(_) => Kind::ANY_COUNT,
            Text(_) => Kind::Text,
        }
    }

    pub fn value(self) -> Value {
        match self {
            Flag(on) => Value::from(on),
            Count(count) => Value::from(count),
            Text(text) => Value::text(text),
        }
    }
}

/// Facts about the engine. Setting one to the value that it has is allowed.
pub(super) const FIXED: &[(&str, Initial)] = &[
    ("auto_increment_increment", Count(1)),
    ("auto_increment_offset", Count(1)),
    ("div_precision_increment", Count(4)),
    ("have_ssl", Text("DISABLED")),
    ("hostname", Text("localhost")),
    ("init_connect", Text("")),
    ("innodb_page_size", Count(PAGE_BYTES as u64)),
    ("lc_time_names", Text("en_US")),
    ("license", Text(env!("CARGO_PKG_LICENSE"))),
    ("local_infile", Flag(true)),
    ("log_bin", Flag(false)),
    ("lower_case_table_names", Count(0)),
    ("max_error_count", Count(MAX_WARNINGS as u64)),
    ("performance_schema", Flag(false)),
    ("protocol_version", Count(10)),
    ("read_only", Flag(false)),
    ("server_id", Count(1)),
    ("socket", Text("")),
    ("sql_auto_is_null", Flag(false)),
    ("sql_safe_updates", Flag(false)),
    ("system_time_zone", Text("UTC")),
    ("version", Text(VERSION)),
    ("version_comment", Text("costlab embedded engine")),
    ("version_compile_machine", Text(std::env::consts::ARCH)),
    ("version_compile_os", Text(std::env::consts::OS)),
];

/// These keep what they are set to. The binder reads `group_concat_max_len`.
pub(super) const IDLE: &[(&str, Initial)] = &[
    ("analyze_sample_percentage", Count(100)),
    ("big_tables", Flag(false)),
    ("character_set_database", Text("utf8mb4")),
    ("character_set_results", Text("utf8mb4")),
    ("character_set_server", Text("utf8mb4")),
    ("character_set_system", Text("utf8mb3")),
    ("collation_database", Text("utf8mb4_uca1400_ai_ci")),
    ("collation_server", Text("utf8mb4_uca1400_ai_ci")),
    ("default_tmp_storage_engine", Text("InnoDB")),
    ("eq_range_index_dive_limit", Count(200)),
    ("explain_json_format_version", Count(1)),
    ("group_concat_max_len", Count(1 << 20)),
    ("gtid_purged", Text("")),
    ("gtid_slave_pos", Text("")),
    ("histogram_size", Count(254)),
    ("histogram_type", Text("JSON_HB")),
    ("in_predicate_conversion_threshold", Count(1000)),
    ("information_schema_stats_expiry", Count(0)),
    ("innodb_lock_wait_timeout", Count(50)),
    ("innodb_stats_auto_recalc", Flag(true)),
    ("innodb_stats_persistent", Flag(true)),
    ("innodb_stats_persistent_sample_pages", Count(20)),
    ("innodb_strict_mode", Flag(true)),
    ("interactive_timeout", Count(28_800)),
    ("join_buffer_space_limit", Count(2 << 20)),
    ("lock_wait_timeout", Count(86_400)),
    ("long_query_time", Text("10")),
    ("max_allowed_packet", Count(MAX_STATEMENT_BYTES as u64)),
    ("max_heap_table_size", Count(16 << 20)),
    ("max_join_size", Count(u64::MAX)),
    ("max_sort_length", Count(1024)),
    ("net_buffer_length", Count(16_384)),
    ("net_read_timeout", Count(30)),
    ("net_write_timeout", Count(60)),
    ("note_verbosity", Text("basic,explain")),
    ("optimizer_adjust_secondary_key_costs", Text("")),
    ("optimizer_extra_pruning_depth", Count(8)),
    ("optimizer_join_limit_pref_ratio", Count(0)),
    ("optimizer_max_sel_arg_weight", Count(32_000)),
    ("optimizer_max_sel_args", Count(16_000)),
    ("optimizer_selectivity_sampling_limit", Count(100)),
    ("optimizer_trace_max_mem_size", Count(1 << 20)),
    ("optimizer_use_condition_selectivity", Count(4)),
    ("profiling", Flag(false)),
    ("query_cache_size", Count(0)),
    ("query_cache_type", Flag(false)),
    ("read_buffer_size", Count(128 << 10)),
    ("read_rnd_buffer_size", Count(256 << 10)),
    ("session_track_schema", Flag(false)),
    ("session_track_system_variables", Text("")),
    ("sort_buffer_size", Count(2 << 20)),
    ("sql_big_selects", Flag(true)),
    ("sql_buffer_result", Flag(false)),
    ("sql_log_bin", Flag(true)),
    ("sql_notes", Flag(true)),
    ("sql_quote_show_create", Flag(true)),
    ("sql_warnings", Flag(false)),
    ("system_versioning_insert_history", Flag(false)),
    ("transaction_isolation", Text("READ-COMMITTED")),
    ("tx_isolation", Text("READ-COMMITTED")),
    ("unique_checks", Flag(true)),
    ("use_stat_tables", Text("PREFERABLY_FOR_QUERIES")),
    ("wait_timeout", Count(28_800)),
];
