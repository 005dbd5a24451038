//! The example of docs/ci-gate.md.

use costlab_probe::TargetSpec;
use costlab_regress::Outline;

#[test]
fn order_history_uses_the_customer_index() -> Result<(), costlab_probe::Error> {
    let mut db = TargetSpec::embedded().open()?;
    db.execute("CREATE TABLE orders (id INT PRIMARY KEY, customer_id INT, total INT)")?;
    db.execute("CREATE INDEX by_customer ON orders (customer_id)")?;
    db.execute("INSERT INTO orders SELECT seq, seq % 100, seq FROM seq_1_to_1000")?;
    db.execute("ANALYZE TABLE orders")?;

    let plan = db.explain("SELECT total FROM orders WHERE customer_id = 7")?;
    // `{:#}` prints the shape without the estimates.
    insta::assert_snapshot!(format!("{:#}", Outline::of(&plan)), @r"
    select
      table orders access=ref index=by_customer key_parts=customer_id
    ");
    Ok(())
}
