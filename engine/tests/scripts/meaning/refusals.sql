CREATE TABLE orders (id INT PRIMARY KEY, customer_id INT, total DECIMAL(8,2), KEY by_customer (customer_id));
-- A wrong name gets the nearest right one.
SELECT custmer_id FROM orders;
SELECT o.totl FROM orders o;
SELECT CONCT(id, total) FROM orders;
SELECT id FROM orders FORCE INDEX (by_custmer);
SELECT id FROM orders HAVING total > 5;
SELECT /*+ NO_IPC(orders) INDEX(order by_customer) */ COUNT(*) FROM orders;
-- What the engine lacks is refused by name.
SELECT RANK() OVER (ORDER BY total) FROM orders;
UPDATE orders a JOIN orders b ON b.id = a.customer_id SET a.total = b.total, a.id = a.total;
SELECT 'aa' REGEXP 'a++';
SELECT GROUP_CONCAT(id ORDER BY id LIMIT 1, 1) FROM orders;
SELECT NEXT VALUE FOR numbers;
INSERT INTO orders PARTITION (old) VALUES (1, 1, 1);
ALTER TABLE orders TRUNCATE PARTITION old;
SIGNAL SQLSTATE '45000';
WITH RECURSIVE n AS (SELECT 1 AS i UNION SELECT i + 1 FROM n WHERE i < 5) SELECT * FROM n;
SELECT @n := id FROM orders;
SELECT RAND() AS r FROM orders GROUP BY r;
SELECT 'a' COLLATE utf8mb4_turkish_ci;
SELECT 'aa' REGEXP '(a)\\1';
SELECT 0.1234567890123456789012345678901234567891;
SELECT (RAND(), 1) IN ((0, 1), (1, 1));
SELECT (RAND(), 1) < (0.5, 1);
SELECT 1e39 DIV 1e37;
SELECT ROW() = ROW();
CREATE TABLE commas (s SET('a,b'));
