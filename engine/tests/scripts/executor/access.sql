CREATE TABLE customers (id INT PRIMARY KEY, name VARCHAR(20) NOT NULL, region INT);
INSERT INTO customers SELECT seq, CONCAT('c', seq), NULLIF(seq % 4, 0) FROM seq_1_to_20;
CREATE TABLE orders (id INT PRIMARY KEY, customer INT NOT NULL, day INT NOT NULL, total DECIMAL(8,2),
  KEY by_customer (customer), KEY by_day (day, total));
INSERT INTO orders SELECT seq, 1 + seq % 16, seq % 50, seq % 97 FROM seq_1_to_800;

EXPLAIN SELECT name FROM customers WHERE id = 3;
EXPLAIN ANALYZE SELECT name FROM customers WHERE id = 3;
SELECT name FROM customers WHERE id = 3;

EXPLAIN SELECT name FROM customers WHERE 1 = 0;
EXPLAIN ANALYZE SELECT name FROM customers WHERE 1 = 0;
SELECT name FROM customers WHERE 1 = 0;

EXPLAIN SELECT day, total FROM orders FORCE INDEX (by_day) ORDER BY day DESC, total DESC LIMIT 2;
EXPLAIN ANALYZE SELECT day, total FROM orders FORCE INDEX (by_day) ORDER BY day DESC, total DESC LIMIT 2;
SELECT day, total FROM orders FORCE INDEX (by_day) ORDER BY day DESC, total DESC LIMIT 2;

EXPLAIN SELECT /*+ NO_MRR(orders) */ COUNT(*) FROM orders FORCE INDEX (by_day) WHERE day IN (1, 3, 5, 7, 9) AND total > 60;
EXPLAIN ANALYZE SELECT /*+ NO_MRR(orders) */ COUNT(*) FROM orders FORCE INDEX (by_day) WHERE day IN (1, 3, 5, 7, 9) AND total > 60;
SELECT /*+ NO_MRR(orders) */ COUNT(*) FROM orders FORCE INDEX (by_day) WHERE day IN (1, 3, 5, 7, 9) AND total > 60;

EXPLAIN SELECT /*+ INDEX(orders by_day) MRR(orders) */ SUM(customer) FROM orders WHERE day < 9 AND total % 2 = 1;
EXPLAIN ANALYZE SELECT /*+ INDEX(orders by_day) MRR(orders) */ SUM(customer) FROM orders WHERE day < 9 AND total % 2 = 1;
SELECT /*+ INDEX(orders by_day) MRR(orders) */ SUM(customer) FROM orders WHERE day < 9 AND total % 2 = 1;

EXPLAIN SELECT /*+ ROWID_FILTER(orders by_day) */ id FROM orders WHERE customer = 2 AND day < 2;
EXPLAIN ANALYZE SELECT /*+ ROWID_FILTER(orders by_day) */ id FROM orders WHERE customer = 2 AND day < 2;
SELECT /*+ ROWID_FILTER(orders by_day) */ id FROM orders WHERE customer = 2 AND day < 2;

EXPLAIN SELECT /*+ INDEX_MERGE(orders) */ COUNT(total) FROM orders WHERE customer = 2 OR day = 7;
EXPLAIN ANALYZE SELECT /*+ INDEX_MERGE(orders) */ COUNT(total) FROM orders WHERE customer = 2 OR day = 7;
SELECT /*+ INDEX_MERGE(orders) */ COUNT(total) FROM orders WHERE customer = 2 OR day = 7;

EXPLAIN SELECT /*+ NO_BNL() */ COUNT(customer) FROM customers STRAIGHT_JOIN orders ON day < region;
EXPLAIN ANALYZE SELECT /*+ NO_BNL() */ COUNT(customer) FROM customers STRAIGHT_JOIN orders ON day < region;
SELECT /*+ NO_BNL() */ COUNT(customer) FROM customers STRAIGHT_JOIN orders ON day < region;

EXPLAIN SELECT n FROM JSON_TABLE('[1, 2]', '$[*]' COLUMNS (n INT PATH '$')) AS j;
EXPLAIN ANALYZE SELECT n FROM JSON_TABLE('[1, 2]', '$[*]' COLUMNS (n INT PATH '$')) AS j;
SELECT n FROM JSON_TABLE('[1, 2]', '$[*]' COLUMNS (n INT PATH '$')) AS j;
