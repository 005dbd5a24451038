CREATE TABLE v (
  id INT PRIMARY KEY, i INT, ti TINYINT, u INT UNSIGNED, bi BIGINT, bu BIGINT UNSIGNED,
  de DECIMAL(10,2), df DECIMAL(14,6), db DOUBLE, fl FLOAT,
  s VARCHAR(20), ch CHAR(8), sn VARCHAR(20), sg VARCHAR(20) COLLATE utf8mb4_general_ci,
  sb VARCHAR(20) COLLATE utf8mb4_bin, sl VARCHAR(20) CHARACTER SET latin1, vb VARBINARY(20), tx TEXT,
  d DATE, dt DATETIME, dm DATETIME(3), ts TIMESTAMP NULL, t TIME, tm TIME(2), sd VARCHAR(30), y YEAR,
  e ENUM('small', 'medium', 'large'), st SET('a', 'b', 'c'), bt BIT(8), j JSON
);
INSERT INTO v VALUES
(1, 0, 0, 0, 0, 0, 0, 0, 0, 0, '', '', '0', '', '', '', '', '',
 '2000-01-01', '2000-01-01 00:00:00', '2000-01-01 00:00:00.000', '2000-01-01 00:00:00', '00:00:00', '00:00:00', '2000-01-01', 2000,
 'small', '', 0, '[]'),
(2, 1, 1, 1, 1, 1, 1.00, 0.333333, 1, 1.5, 'a', 'a', '1', 'A', 'a', 'a', 'a', 'a,b,c',
 '2024-02-29', '2024-02-29 23:59:59', '2024-02-29 23:59:59.999', '2024-02-29 23:59:59', '23:59:59', '23:59:59.99', '2024-02-29 12:30:00', 2024,
 'medium', 'a', 1, '{"a": 1, "b": [1, 2, {"c": "x"}]}'),
(3, -7, -128, 7, -123456789012, 123456789012, -2.50, -1234.567891, -2.5, -0.1, 'Abc ', 'ABC', '-2.5', 'abc', 'Abc ', 'ÄbC', 'Abc ', 'The quick brown fox',
 '1999-12-31', '1999-12-31 12:00:00', '1999-12-31 12:00:00.500', '1999-12-31 12:00:00', '-12:30:45', '-00:00:00.50', '1999-12-31 23:59:59.5', 1999,
 'large', 'a,c', 65, '[1, "two", null, true, 2.50]'),
(4, 42, 127, 4294967295, 9007199254740993, 18446744073709551615, 12345678.99, 99999999.999999, 1e15, 123456.789, 'éàü', 'x y', '12abc', 'Éa', 'é', 'éàü', x'00ff41', '  padded  ',
 '2021-01-03', '2021-01-03 01:02:03', '2021-01-03 01:02:03.045', '2038-01-19 03:14:07', '100:00:01', '01:02:03.40', '21-1-3', 1901,
 'small', 'a,b,c', 255, '{"a": {"a": "deep"}, "k": null}'),
(5, 2147483647, 5, 10, 255, 16, 0.05, 2.500000, 0.000123, 3, 'a%b_c', 'b', ' 3e2', 'straße', 'B', 'z', 'ab', 'aXbXc',
 '2020-12-31', '1970-01-01 00:00:01', '2020-12-31 18:45:10.120', '1970-01-02 00:00:00', '08:15:00', '838:59:59.00', '2020/12/31', 2155,
 'medium', 'b', 16, '"text"'),
(6, 3, 2, 3, 10, 2, 99.95, -0.000001, 3.5, 100, 'B', 'abc', '10', 'b ', 'abc', 'B ', 'B', '日本語 text',
 '1970-01-01', '2023-03-31 06:00:00', '2023-03-31 06:00:00.001', '2023-03-31 06:00:00', '12:00:00', '12:00:00.00', '20230331', 1970,
 'large', 'c', 2, '17');
INSERT INTO v (id) VALUES (7);
CREATE TABLE p (id INT PRIMARY KEY, a INT, b VARCHAR(5));
INSERT INTO p VALUES (1, 10, 'x'), (2, 20, 'y'), (3, 20, NULL), (4, NULL, 'x');
CREATE TABLE q (id INT PRIMARY KEY, c INT, a INT);
INSERT INTO q VALUES (1, 7, 20), (3, NULL, 20), (5, 9, 30), (6, 9, NULL);
CREATE VIEW pv (n, twice) AS SELECT id, a * 2 FROM p WHERE id > 1;
