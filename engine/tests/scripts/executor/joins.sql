CREATE TABLE customers (id INT PRIMARY KEY, name VARCHAR(20) NOT NULL, region INT);
INSERT INTO customers SELECT seq, CONCAT('c', seq), NULLIF(seq % 4, 0) FROM seq_1_to_20;
CREATE TABLE orders (id INT PRIMARY KEY, customer INT NOT NULL, day INT NOT NULL, total DECIMAL(8,2),
  KEY by_customer (customer), KEY by_day (day, total));
INSERT INTO orders SELECT seq, 1 + seq % 16, seq % 50, seq % 97 FROM seq_1_to_800;

EXPLAIN SELECT /*+ NO_HASH_JOIN() NO_BNL() */ name FROM orders STRAIGHT_JOIN customers ON customers.id = customer WHERE orders.id < 3;
EXPLAIN ANALYZE SELECT /*+ NO_HASH_JOIN() NO_BNL() */ name FROM orders STRAIGHT_JOIN customers ON customers.id = customer WHERE orders.id < 3;
SELECT /*+ NO_HASH_JOIN() NO_BNL() */ name FROM orders STRAIGHT_JOIN customers ON customers.id = customer WHERE orders.id < 3;

EXPLAIN SELECT /*+ BNL() NO_HASH_JOIN() */ COUNT(*), COUNT(b.id) FROM customers a LEFT JOIN customers b ON b.region > a.region;
EXPLAIN ANALYZE SELECT /*+ BNL() NO_HASH_JOIN() */ COUNT(*), COUNT(b.id) FROM customers a LEFT JOIN customers b ON b.region > a.region;
SELECT /*+ BNL() NO_HASH_JOIN() */ COUNT(*), COUNT(b.id) FROM customers a LEFT JOIN customers b ON b.region > a.region;

EXPLAIN SELECT /*+ HASH_JOIN() NO_INDEX(orders) */ COUNT(*) FROM customers STRAIGHT_JOIN orders ON region = day;
EXPLAIN ANALYZE SELECT /*+ HASH_JOIN() NO_INDEX(orders) */ COUNT(*) FROM customers STRAIGHT_JOIN orders ON region = day;
SELECT /*+ HASH_JOIN() NO_INDEX(orders) */ COUNT(*) FROM customers STRAIGHT_JOIN orders ON region = day;

EXPLAIN SELECT /*+ HASH_JOIN() NO_INDEX(orders) */ COUNT(*) FROM orders STRAIGHT_JOIN customers ON region = day;
EXPLAIN ANALYZE SELECT /*+ HASH_JOIN() NO_INDEX(orders) */ COUNT(*) FROM orders STRAIGHT_JOIN customers ON region = day;
SELECT /*+ HASH_JOIN() NO_INDEX(orders) */ COUNT(*) FROM orders STRAIGHT_JOIN customers ON region = day;

EXPLAIN SELECT /*+ NO_HASH_JOIN() NO_BNL() */ name FROM customers WHERE NOT EXISTS (SELECT 1 FROM orders WHERE customer = customers.id);
EXPLAIN ANALYZE SELECT /*+ NO_HASH_JOIN() NO_BNL() */ name FROM customers WHERE NOT EXISTS (SELECT 1 FROM orders WHERE customer = customers.id);
SELECT /*+ NO_HASH_JOIN() NO_BNL() */ name FROM customers WHERE NOT EXISTS (SELECT 1 FROM orders WHERE customer = customers.id);

EXPLAIN SELECT name FROM customers WHERE id IN (SELECT /*+ SEMIJOIN(MATERIALIZATION) */ day FROM orders WHERE id < 4) ORDER BY name;
EXPLAIN ANALYZE SELECT name FROM customers WHERE id IN (SELECT /*+ SEMIJOIN(MATERIALIZATION) */ day FROM orders WHERE id < 4) ORDER BY name;
SELECT name FROM customers WHERE id IN (SELECT /*+ SEMIJOIN(MATERIALIZATION) */ day FROM orders WHERE id < 4) ORDER BY name;

EXPLAIN SELECT /*+ NO_HASH_JOIN() NO_BNL() */ name, n FROM customers LEFT JOIN (SELECT customer, COUNT(*) AS n FROM orders GROUP BY customer) AS d ON customer = id WHERE id > 15;
EXPLAIN ANALYZE SELECT /*+ NO_HASH_JOIN() NO_BNL() */ name, n FROM customers LEFT JOIN (SELECT customer, COUNT(*) AS n FROM orders GROUP BY customer) AS d ON customer = id WHERE id > 15;
SELECT /*+ NO_HASH_JOIN() NO_BNL() */ name, n FROM customers LEFT JOIN (SELECT customer, COUNT(*) AS n FROM orders GROUP BY customer) AS d ON customer = id WHERE id > 15;
