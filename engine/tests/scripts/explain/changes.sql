CREATE TABLE customers (id INT PRIMARY KEY, name VARCHAR(20) NOT NULL, region INT);
INSERT INTO customers SELECT seq, CONCAT('c', seq), NULLIF(seq % 4, 0) FROM seq_1_to_20;
CREATE TABLE orders (id INT PRIMARY KEY, customer INT NOT NULL, day INT NOT NULL, total DECIMAL(8,2),
  KEY by_customer (customer), KEY by_day (day, total));
INSERT INTO orders SELECT seq, 1 + seq % 16, seq % 50, seq % 97 FROM seq_1_to_800;

EXPLAIN INSERT INTO customers VALUES (21, 'new', 1);
EXPLAIN FORMAT=JSON INSERT INTO customers VALUES (21, 'new', 1);
EXPLAIN FORMAT=TREE INSERT INTO customers SELECT id + 20, name, region FROM customers;
EXPLAIN UPDATE orders FORCE INDEX (by_customer) SET total = 0 WHERE customer = 3;
EXPLAIN FORMAT=JSON UPDATE orders FORCE INDEX (by_customer) SET total = 0 WHERE customer = 3;
ANALYZE FORMAT=JSON UPDATE orders FORCE INDEX (by_customer) SET total = 0 WHERE customer = 3;
EXPLAIN FORMAT=TREE DELETE FROM customers WHERE region IS NULL ORDER BY name LIMIT 2;
ANALYZE DELETE FROM customers WHERE region IS NULL ORDER BY name LIMIT 2;
SELECT COUNT(*) FROM customers;
