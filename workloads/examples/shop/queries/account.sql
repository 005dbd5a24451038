-- name: sign_in
SELECT id, name FROM customers WHERE email = 'customer42@example.com';

-- name: order_history
SELECT id, placed_on, status, total
FROM orders
WHERE customer_id = 42;

-- name: customer_spend
SELECT customers.name, SUM(orders.total) AS spent
FROM customers
JOIN orders ON orders.customer_id = customers.id
WHERE customers.id BETWEEN 10 AND 19
GROUP BY customers.name;

-- name: order_details
SELECT products.title, order_items.quantity, products.price
FROM order_items
JOIN products ON products.id = order_items.product_id
WHERE order_items.order_id = 1234;
