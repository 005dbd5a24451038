CREATE TABLE customers (id INT PRIMARY KEY, name VARCHAR(20) NOT NULL, region INT);
INSERT INTO customers SELECT seq, CONCAT('c', seq), NULLIF(seq % 4, 0) FROM seq_1_to_20;
CREATE TABLE orders (id INT PRIMARY KEY, customer INT NOT NULL, day INT NOT NULL, total DECIMAL(8,2),
  KEY by_customer (customer), KEY by_day (day, total));
INSERT INTO orders SELECT seq, 1 + seq % 16, seq % 50, seq % 97 FROM seq_1_to_800;

SELECT name, SUM(total) AS spent FROM customers STRAIGHT_JOIN orders FORCE INDEX (by_customer) ON customer = customers.id
WHERE region = 1 AND day < 25 GROUP BY name ORDER BY spent DESC LIMIT 2;

EXPLAIN SELECT name, SUM(total) AS spent FROM customers STRAIGHT_JOIN orders FORCE INDEX (by_customer) ON customer = customers.id
WHERE region = 1 AND day < 25 GROUP BY name ORDER BY spent DESC LIMIT 2;

EXPLAIN FORMAT=TREE SELECT name, SUM(total) AS spent FROM customers STRAIGHT_JOIN orders FORCE INDEX (by_customer) ON customer = customers.id
WHERE region = 1 AND day < 25 GROUP BY name ORDER BY spent DESC LIMIT 2;

EXPLAIN FORMAT=JSON SELECT name, SUM(total) AS spent FROM customers STRAIGHT_JOIN orders FORCE INDEX (by_customer) ON customer = customers.id
WHERE region = 1 AND day < 25 GROUP BY name ORDER BY spent DESC LIMIT 2;

EXPLAIN ANALYZE SELECT name, SUM(total) AS spent FROM customers STRAIGHT_JOIN orders FORCE INDEX (by_customer) ON customer = customers.id
WHERE region = 1 AND day < 25 GROUP BY name ORDER BY spent DESC LIMIT 2;

EXPLAIN ANALYZE FORMAT=JSON SELECT name, SUM(total) AS spent FROM customers STRAIGHT_JOIN orders FORCE INDEX (by_customer) ON customer = customers.id
WHERE region = 1 AND day < 25 GROUP BY name ORDER BY spent DESC LIMIT 2;

ANALYZE SELECT name, SUM(total) AS spent FROM customers STRAIGHT_JOIN orders FORCE INDEX (by_customer) ON customer = customers.id
WHERE region = 1 AND day < 25 GROUP BY name ORDER BY spent DESC LIMIT 2;

ANALYZE FORMAT=JSON SELECT name, SUM(total) AS spent FROM customers STRAIGHT_JOIN orders FORCE INDEX (by_customer) ON customer = customers.id
WHERE region = 1 AND day < 25 GROUP BY name ORDER BY spent DESC LIMIT 2;
