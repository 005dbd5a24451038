#![no_main]

use costlab_workloads::{LoadOptions, Workload};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    if let Ok(workload) = Workload::load(&file, &LoadOptions::default()) {
        assert!(
            workload.queries.iter().all(|query| !query.name.is_empty() && !query.sql.is_empty())
        );
    }
});
