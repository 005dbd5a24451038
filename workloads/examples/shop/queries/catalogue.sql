-- name: cheapest_in_category
SELECT id, title, price
FROM products
WHERE category = 7
ORDER BY price
LIMIT 5;
