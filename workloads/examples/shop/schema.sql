-- A small shop: 1,000 customers, 500 products, 20,000 orders and 60,000 order items.
-- The rows are computed, so every load is the same, on every target.

CREATE TABLE customers (
  id      INT NOT NULL PRIMARY KEY,
  email   VARCHAR(60) NOT NULL,
  name    VARCHAR(40) NOT NULL,
  country CHAR(2) NOT NULL,
  UNIQUE KEY by_email (email)
);

CREATE TABLE products (
  id       INT NOT NULL PRIMARY KEY,
  category INT NOT NULL,
  title    VARCHAR(40) NOT NULL,
  price    DECIMAL(8, 2) NOT NULL,
  KEY by_category (category, price)
);

CREATE TABLE orders (
  id          INT NOT NULL PRIMARY KEY,
  customer_id INT NOT NULL,
  placed_on   DATE NOT NULL,
  status      VARCHAR(10) NOT NULL,
  total       DECIMAL(10, 2) NOT NULL,
  KEY by_customer (customer_id),
  KEY by_day (placed_on)
);

CREATE TABLE order_items (
  order_id   INT NOT NULL,
  line       INT NOT NULL,
  product_id INT NOT NULL,
  quantity   INT NOT NULL,
  PRIMARY KEY (order_id, line),
  KEY by_product (product_id)
);

-- MySQL has no seq_1_to_N tables, so count from 0 to 999 by hand.
CREATE TABLE digits (d INT NOT NULL PRIMARY KEY);
INSERT INTO digits VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9);

CREATE TABLE numbers (n INT NOT NULL PRIMARY KEY);
INSERT INTO numbers
SELECT 100 * hundreds.d + 10 * tens.d + ones.d AS n
FROM digits AS hundreds, digits AS tens, digits AS ones
ORDER BY n;

INSERT INTO customers
SELECT n + 1,
       CONCAT('customer', n + 1, '@example.com'),
       CONCAT('Customer ', n + 1),
       CASE n % 4 WHEN 0 THEN 'FI' WHEN 1 THEN 'DE' WHEN 2 THEN 'BR' ELSE 'JP' END
FROM numbers
ORDER BY n;

INSERT INTO products
SELECT n + 1, 1 + n % 25, CONCAT('Product ', n + 1), 4.99 + n * 37 % 200
FROM numbers
WHERE n < 500
ORDER BY n;

INSERT INTO orders
SELECT 20 * high.n + low.n + 1 AS id,
       1 + (20 * high.n + low.n) * 7919 % 1000,
       DATE'2024-01-01' + INTERVAL (high.n DIV 2) DAY,
       CASE WHEN high.n >= 990 THEN 'open' WHEN low.n = 7 THEN 'returned' ELSE 'shipped' END,
       9.99 + (31 * high.n + 17 * low.n) % 400
FROM numbers AS high, numbers AS low
WHERE low.n < 20
ORDER BY id;

INSERT INTO order_items
SELECT orders.id, digits.d, 1 + (orders.id * 131 + digits.d * 977) % 500, 1 + (orders.id + digits.d) % 4
FROM orders, digits
WHERE digits.d BETWEEN 1 AND 3
ORDER BY orders.id, digits.d;

DROP TABLE numbers;
DROP TABLE digits;
