CREATE TABLE customers (id INT PRIMARY KEY, name VARCHAR(20) NOT NULL, region INT);
INSERT INTO customers SELECT seq, CONCAT('c', seq), NULLIF(seq % 4, 0) FROM seq_1_to_20;
CREATE TABLE orders (id INT PRIMARY KEY, customer INT NOT NULL, day INT NOT NULL, total DECIMAL(8,2),
  KEY by_customer (customer), KEY by_day (day, total));
INSERT INTO orders SELECT seq, 1 + seq % 16, seq % 50, seq % 97 FROM seq_1_to_800;

SET optimizer_switch = 'in_to_exists=off,derived_merge=off';

SELECT name, (SELECT MAX(day) FROM orders FORCE INDEX (by_customer) WHERE customer = c.id) AS last
FROM (SELECT * FROM customers WHERE id > 14) AS c WHERE region NOT IN (SELECT total FROM orders FORCE INDEX (by_day) WHERE day = 1)
UNION SELECT 'none', NULL ORDER BY 1;

EXPLAIN SELECT name, (SELECT MAX(day) FROM orders FORCE INDEX (by_customer) WHERE customer = c.id) AS last
FROM (SELECT * FROM customers WHERE id > 14) AS c WHERE region NOT IN (SELECT total FROM orders FORCE INDEX (by_day) WHERE day = 1)
UNION SELECT 'none', NULL ORDER BY 1;

EXPLAIN FORMAT=JSON SELECT name, (SELECT MAX(day) FROM orders FORCE INDEX (by_customer) WHERE customer = c.id) AS last
FROM (SELECT * FROM customers WHERE id > 14) AS c WHERE region NOT IN (SELECT total FROM orders FORCE INDEX (by_day) WHERE day = 1)
UNION SELECT 'none', NULL ORDER BY 1;

EXPLAIN ANALYZE SELECT name, (SELECT MAX(day) FROM orders FORCE INDEX (by_customer) WHERE customer = c.id) AS last
FROM (SELECT * FROM customers WHERE id > 14) AS c WHERE region NOT IN (SELECT total FROM orders FORCE INDEX (by_day) WHERE day = 1)
UNION SELECT 'none', NULL ORDER BY 1;

ANALYZE FORMAT=JSON SELECT name, (SELECT MAX(day) FROM orders FORCE INDEX (by_customer) WHERE customer = c.id) AS last
FROM (SELECT * FROM customers WHERE id > 14) AS c WHERE region NOT IN (SELECT total FROM orders FORCE INDEX (by_day) WHERE day = 1)
UNION SELECT 'none', NULL ORDER BY 1;
