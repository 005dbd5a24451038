//! `init`.

use crate::support::Sandbox;

#[test]
fn init_overwrites_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("mine/costlab.toml", "tolerance = 0.5");
    assert!(sandbox.run(&["init", "mine"]).exits(2).stderr.contains("costlab.toml exists"));
    assert_eq!(sandbox.read("mine/costlab.toml"), "tolerance = 0.5");
    assert!(!sandbox.path("mine/schema.sql").exists());
    assert!(
        sandbox
            .run(&["init", "new plans"])
            .exits(0)
            .stdout
            .ends_with("costlab snapshot 'new plans'\n")
    );
}
