-- name: daily_sales
SELECT placed_on, COUNT(*) AS orders, SUM(total) AS sales
FROM orders
WHERE placed_on BETWEEN '2024-03-01' AND '2024-03-07'
GROUP BY placed_on;

-- name: orders_with_product
SELECT id, placed_on
FROM orders
WHERE id IN (SELECT order_id FROM order_items WHERE product_id = 99)
ORDER BY placed_on DESC, id
LIMIT 10;

-- name: ship_order
UPDATE orders SET status = 'shipped' WHERE id = 19990;
