#![no_main]

use costlab_probe::{Plan, text};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(plan) = Plan::parse(&text::decode(bytes)) {
        assert!(plan.same_shape(&plan));
        assert!(plan.same_shape(&plan.shape_with_estimates()));
        plan.worst_misestimate();
        plan.tables().for_each(|table| drop(table.indexes()));
    }
});
