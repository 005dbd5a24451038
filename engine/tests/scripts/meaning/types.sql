-- A quotient shows four more decimals than its dividend, and carries more into arithmetic.
SELECT 1 / 3, 1 / 3 * 3, 2.50 * 1.5, 7 DIV 2, -7 % 3, ROUND(2.5), ROUND(2.5e0), 0.1 + 0.2 = 0.3;
SELECT 1 / 0, CAST('12abc' AS SIGNED), CAST(-1 AS UNSIGNED), CAST(1234.5 AS DECIMAL(4,1));
SELECT 9223372036854775807 + 1;
SELECT 99999999999999999999 * 99999999999999999999;
SELECT DATE'2024-01-31' + INTERVAL 1 MONTH, DATEDIFF('2024-03-01', '2023-03-01'), WEEK('2021-01-03', 3);
SELECT DATE_FORMAT('2024-02-29 13:05:09', '%W %D %M %Y %r'), TIMESTAMPDIFF(MONTH, '2024-01-31', '2024-02-29');
SELECT NULL = NULL, NULL <=> NULL, 1 IN (2, NULL), 1 NOT IN (1, NULL), NULL OR 1, NULL AND 0;
-- The default collation ignores case, accents and trailing spaces. LIKE does not pad.
SELECT 'a' = 'Á ', 'a' = BINARY 'A', 'ß' = 'ss', 'a ' LIKE 'a', '_' < '0', 'a' = 'A' COLLATE utf8mb4_bin;
CREATE TABLE shirt (size ENUM('small', 'medium', 'large'), name VARCHAR(9) CHARACTER SET latin1, KEY (name));
INSERT INTO shirt VALUES ('large', 'Öl'), ('SMALL', 'zest'), (2, 'oak\t');
SELECT size, size + 0, LENGTH(name), HEX(name) FROM shirt ORDER BY size;
SELECT HEX(name) FROM shirt ORDER BY name;
SELECT size FROM shirt FORCE INDEX (name) WHERE name LIKE 'OAK%';
SELECT * FROM JSON_TABLE('[{"id": 7, "tags": ["a", "b"]}, {"id": 8}]', '$[*]' COLUMNS (
  n FOR ORDINALITY, id INT PATH '$.id', NESTED PATH '$.tags[*]' COLUMNS (tag CHAR(1) PATH '$'))) AS j;
