-- One statement a line. The engine gives MariaDB's rows, in its order, or its error number.

-- Names
SELECT a AS b FROM p ORDER BY b, id;
SELECT a AS b, COUNT(*) FROM p GROUP BY a HAVING b > 10;
SELECT -a AS a FROM p ORDER BY a;
SELECT -a AS a FROM p ORDER BY a + 0;
SELECT id % 2 AS a, COUNT(*) FROM p GROUP BY a ORDER BY 2, 1;
SELECT a AS x FROM p HAVING a > 10;
SELECT a FROM p HAVING id > 1;
SELECT a FROM p GROUP BY a HAVING MAX(id) > 2;
SELECT SUM(a) AS a FROM p GROUP BY b HAVING a > 10 ORDER BY a;
SELECT SUM(a) AS a FROM p GROUP BY b HAVING SUM(a) > 10 ORDER BY SUM(a);
SELECT SUM(a) AS total FROM p GROUP BY total;
SELECT a + 1 AS x, (SELECT x * 2) FROM p ORDER BY id;
SELECT a + 1 AS x FROM p WHERE x > 1;
SELECT p.a FROM p, q GROUP BY a;
SELECT id FROM p, q;
SELECT p.id, q.id FROM p, q ORDER BY id;
SELECT P.id FROM p;
SELECT ID, p.A FROM p ORDER BY 1;
SELECT a FROM p ORDER BY 2;
SELECT a FROM p GROUP BY 0;
SELECT 1 FROM p, p;
SELECT z.* FROM p;
SELECT *;
SELECT * FROM (SELECT 1 AS a, 2 AS A) x;
SELECT * FROM (SELECT id, a FROM p) x (m, n) ORDER BY m;
SELECT * FROM p, q JOIN pv ON p.id = n;
SELECT * FROM pv ORDER BY n;
SELECT nothing(1);
SELECT ABS(1, 2);

-- Joins
SELECT * FROM p NATURAL JOIN q;
SELECT * FROM p JOIN q USING (a) ORDER BY 2, 4;
SELECT * FROM p LEFT JOIN q USING (a, id) ORDER BY 1;
SELECT * FROM p RIGHT JOIN q USING (id) ORDER BY 1;
SELECT * FROM p NATURAL RIGHT JOIN q ORDER BY 1;
SELECT * FROM p RIGHT JOIN q ON p.id = q.id ORDER BY q.id;
SELECT id, p.id, q.* FROM p RIGHT JOIN q USING (id) ORDER BY 1;
SELECT * FROM p JOIN q USING (id) JOIN p AS r USING (id) ORDER BY 1;
SELECT * FROM p JOIN q USING (c);
SELECT * FROM p LEFT JOIN (SELECT id, 1 AS one, COALESCE(c, 0) AS z FROM q) x ON x.id = p.id ORDER BY p.id;
SELECT * FROM p LEFT JOIN (q, pv) ON q.id = p.id AND n = q.id ORDER BY p.id;

-- Aggregates
SELECT COUNT(*), SUM(a), AVG(a), MIN(b), BIT_AND(a), GROUP_CONCAT(a), id, 5 FROM p WHERE id > 9;
SELECT COUNT(DISTINCT a, b), SUM(DISTINCT a), AVG(DISTINCT a), GROUP_CONCAT(DISTINCT a ORDER BY 1 DESC) FROM p;
SELECT a FROM p WHERE SUM(a) > 1;
SELECT SUM(COUNT(*)) FROM p;
SELECT (SELECT MAX(p.a)) FROM p;
SELECT (SELECT MAX(p.a) FROM q LIMIT 1) FROM p;
SELECT (SELECT MAX(p.a + q.id) FROM q) FROM p ORDER BY id;
SELECT b FROM p GROUP BY b HAVING EXISTS (SELECT 1 FROM q WHERE q.a = MAX(p.a)) ORDER BY b;
SELECT 1 FROM p HAVING COUNT(*) > 3;
SELECT COUNT(*);
SELECT COUNT(*) FROM DUAL WHERE 0;
SELECT e, COUNT(*) FROM v GROUP BY e;
SELECT st FROM v ORDER BY st DESC;
SELECT MIN(e), MAX(e), SUM(e), MAX(y), MAX(bt) + 0, MAX(fl), SUM(fl) FROM v;
SELECT JSON_ARRAYAGG(b ORDER BY id), JSON_OBJECTAGG(id, a) FROM p;
SELECT AVG(id) * 7, SUM(id / 3), SUM(id) / 3 * 3, ROUND(AVG(id / 7), 7) FROM p;
SELECT id / 3 BETWEEN 0 AND 0.3333, id / 3 IN (0.3333, 9), id / 3 IN (0.3333), CASE id / 3 WHEN 0.3333 THEN 1 END, id / 3 <= 0.3333, FIELD(id / 3, 0.3333) FROM p ORDER BY id;

-- Subqueries
SELECT (SELECT id FROM p);
SELECT (SELECT id, a FROM p LIMIT 1);
SELECT 1 IN (SELECT id, a FROM p);
SELECT (1, 2) = (1, 2, 3);
SELECT (1, 10) = (SELECT id, a FROM p WHERE id = 1), (1, 2) < (SELECT id, a FROM p WHERE id = 1), (SELECT 1, 2) <> (1, NULL);
SELECT (1, 10) <=> (SELECT id, a FROM p WHERE id = 9), (NULL, NULL) <=> (SELECT id, a FROM p WHERE id = 9);
SELECT id, (id, a) IN (SELECT id, a FROM q), (id, a) NOT IN (SELECT c, a FROM q) FROM p ORDER BY id;
SELECT id, a > ALL (SELECT a FROM q WHERE id > 9), a < ANY (SELECT a FROM q), a <> ALL (SELECT c FROM q), a = ALL (SELECT 20) FROM p ORDER BY id;
SELECT id FROM v WHERE e IN (SELECT id FROM p WHERE id < 3) ORDER BY id;
SELECT id FROM p WHERE id IN (SELECT sn FROM v) ORDER BY id;
SELECT id FROM v WHERE d IN (SELECT dt FROM v) ORDER BY id;
SELECT id FROM v WHERE s IN (SELECT sb FROM v) ORDER BY id;

-- Set operations and WITH
SELECT 1 UNION SELECT 2.50 UNION SELECT 'x' ORDER BY 1;
SELECT 1 UNION SELECT 1.0 UNION ALL SELECT 1;
SELECT 1 UNION ALL SELECT 1 UNION SELECT 2 ORDER BY 1;
SELECT 1 UNION SELECT 2 INTERSECT SELECT 2 ORDER BY 1;
SELECT a FROM p EXCEPT ALL SELECT 20 ORDER BY a;
SELECT a FROM p INTERSECT ALL SELECT a FROM q ORDER BY a DESC;
SELECT NULL UNION SELECT d FROM v UNION SELECT dm FROM v ORDER BY 1;
SELECT bu FROM v UNION SELECT i FROM v ORDER BY 1;
SELECT e FROM v UNION SELECT e FROM v ORDER BY 1;
(SELECT id FROM p ORDER BY id DESC LIMIT 2) UNION ALL (SELECT 0.5) ORDER BY id;
(SELECT id FROM p UNION SELECT id FROM q ORDER BY 1 DESC LIMIT 2) UNION ALL SELECT 0.5 ORDER BY 1;
(SELECT id FROM p ORDER BY id LIMIT 3) ORDER BY id DESC LIMIT 1, 1;
SELECT id AS k FROM p UNION SELECT c FROM q ORDER BY -k LIMIT 3;
SELECT 1 UNION SELECT 1, 2;
VALUES (1, 'a'), (2.5, NULL);
WITH x AS (SELECT id FROM p), y (n) AS (SELECT id + 1 FROM x) SELECT * FROM x JOIN y ON n = id ORDER BY 1;
WITH p AS (SELECT id + 10 AS id FROM p) SELECT * FROM p ORDER BY 1;
WITH x AS (SELECT 1 AS n) SELECT (WITH x AS (SELECT 2 AS n) SELECT n FROM x), n FROM x;
WITH RECURSIVE x AS (SELECT 1 AS n) SELECT * FROM x;

-- Literals, precedence and collations
SELECT 1 + 2 * 3 ^ 2, - 2 ^ 2, !1 + 1, NOT 1 + 1, 1 = 2 IS NULL, 1 || 0 && 0, 1 | 2 & 3 << 1, 5 - -3, 7 DIV 2 * 2, 1 < 2 = 1, NOT 1 BETWEEN 2 AND 3;
SELECT 'a' 'b', "c\"", 'd''', '\%', '\q', 0x41, 0x41 + 0, b'1000001', .5, 1., 1e2, 18446744073709551616, -9223372036854775808, TRUE;
SELECT 1e15, 1e14, 1e-15, 1e-16, 123456789012345678e0, 0.1e0 + 0.2e0, -0e0, 1.5e300 * 10, 1234567890123456.7e0, 1.2345e-10;
SELECT 9223372036854775807 + 1;
SELECT id FROM v WHERE u - 1 > 0;
SELECT 1e308 * 10;
SELECT DATE'2023-02-30';
SELECT 'a' = 'A ', 'ß' = 'ss', 'æ' = 'ae', 'a\t' < 'a', 'a' = BINARY 'A', '_' < '0', 'Z' < 'a', 'й' = 'и', 'Ё' = 'е', '😀' = '😁', 'a' LIKE 'a ';
SELECT 'ß' = 's' COLLATE utf8mb4_general_ci, '_' < 'a' COLLATE utf8mb4_general_ci, '😀' = '😁' COLLATE utf8mb4_general_ci, 'a' = 'a ' COLLATE utf8mb4_nopad_bin, 'a' = 'a ' COLLATE utf8mb4_0900_ai_ci;
SELECT 'a' = 'A' COLLATE utf8mb4_0900_as_cs, 'a' < 'A' COLLATE utf8mb4_0900_as_cs, 'B' > 'a' COLLATE utf8mb4_uca1400_as_cs, 'é' = 'É' COLLATE utf8mb4_0900_as_ci, 'é' > 'e' COLLATE utf8mb4_0900_as_ci;
SELECT GROUP_CONCAT(seq ORDER BY CONVERT(CHAR(seq) USING latin1), seq) FROM seq_1_to_255;
SELECT GROUP_CONCAT(seq ORDER BY CONVERT(CONVERT(CHAR(seq) USING latin1) USING utf8mb4), seq) FROM seq_1_to_255;
SELECT GROUP_CONCAT(seq ORDER BY CONVERT(CONVERT(CHAR(seq) USING latin1) USING utf8mb4) COLLATE utf8mb4_general_ci, seq) FROM seq_1_to_255;
SELECT GROUP_CONCAT(c ORDER BY c, n) FROM (SELECT CONVERT(CHAR(0xc380 + seq DIV 64 * 256 + seq % 64) USING utf8mb4) AS c, seq AS n FROM seq_0_to_191) latin;
SELECT GROUP_CONCAT(c ORDER BY c, n) FROM (SELECT CONVERT(CHAR(0xd080 + seq DIV 64 * 256 + seq % 64) USING utf8mb4) AS c, seq AS n FROM seq_0_to_95) cyrillic;
SELECT 'ø' = 'o', 'っ' = 'ツ', 'ø' = 'o' COLLATE utf8mb4_unicode_ci, 'æ' = 'ae' COLLATE utf8mb4_unicode_ci, '😀' = '😁' COLLATE utf8mb4_unicode_ci, 'éa' < 'éB', 'é' = 'é ';
SELECT id FROM v WHERE s = sg;
SELECT s = BINARY 'A', sg = CAST('a' AS CHAR), sb = CONVERT('A' USING utf8mb4), s = x'41', sl = _binary'A', vb = 'A', sb = LOWER('B') FROM v ORDER BY id;
SELECT id FROM v WHERE sl = '日';
SELECT 'a' COLLATE latin1_bin;
SELECT 'a%' LIKE 'a|%' ESCAPE '|', 'a\\' LIKE 'a\\', 'ab' LIKE 'a\\b', 'a' LIKE 'a' ESCAPE '';
SELECT RAND(7), RAND(7), RAND(id) FROM p ORDER BY id;
SELECT seq, CASE FLOOR(RAND(3) * 3) WHEN 0 THEN 'a' WHEN 1 THEN 'b' WHEN 2 THEN 'c' END, RAND(5) BETWEEN 0.3 AND 0.7 FROM seq_1_to_20;
SELECT CAST('2020-1-2 3:4' AS DATETIME), CAST('200102' AS DATE), CAST('2020/01/02T03.04.05' AS DATETIME), CAST('0000-00-00' AS DATE), CAST('2020-00-05' AS DATE), CAST('1 02:03' AS TIME), CAST('0203' AS TIME), CAST('900:00:00' AS TIME);
SELECT STR_TO_DATE('3:04 PM', '%l:%i %p'), STR_TO_DATE('2020 60', '%Y %j'), STR_TO_DATE('31/13/2020', '%d/%m/%Y'), STR_TO_DATE('Jan 5th 21', '%b %D %y');
SELECT EXTRACT(HOUR FROM '10:11:12'), EXTRACT(MINUTE FROM '2020-03-05'), EXTRACT(DAY_HOUR FROM '2020-03-05 10:11:12'), EXTRACT(DAY FROM '2020-03-05');
SELECT CONVERT_TZ(dm, '-01:30', '+02:00'), e / 3, ROUND(de, id), CONCAT(s, x'41') FROM v ORDER BY id;
SELECT CONCAT(s, x'ff') FROM v;
SELECT JSON_EXTRACT('["x", 5]', '$[0]') = 'x', JSON_EXTRACT('["x", 5]', '$[0]') IN ('x', 'y'), JSON_EXTRACT('["x", "5"]', '$[1]') > 4;
SELECT CAST('1:2:99999999999999999999' AS TIME), CAST('2020-01-01 1:99999999999999999999' AS DATETIME);
SET group_concat_max_len = 6;
SELECT GROUP_CONCAT(a ORDER BY id) FROM p;

-- JSON_TABLE
SELECT * FROM JSON_TABLE('[{"a":1,"b":[1,2]},{"a":"x","c":true},{"a":[1]},{"a":null,"c":{"z":  1}}]', '$[*]' COLUMNS (n FOR ORDINALITY, a INT PATH '$.a', s VARCHAR(5) PATH '$.c' DEFAULT 'd' ON EMPTY, j JSON PATH '$.c', e INT EXISTS PATH '$.b', NESTED PATH '$.b[*]' COLUMNS (m FOR ORDINALITY, b INT PATH '$'))) t;
SELECT * FROM JSON_TABLE('{"a":[1,2],"b":[3]}', '$' COLUMNS (NESTED PATH '$.a[*]' COLUMNS (a INT PATH '$'), NESTED PATH '$.b[*]' COLUMNS (b DECIMAL(3,1) PATH '$'))) t;
SELECT id, x FROM v, JSON_TABLE(j, '$[*]' COLUMNS (n FOR ORDINALITY, x VARCHAR(9) PATH '$')) jt ORDER BY id, n;
SELECT id, x FROM v LEFT JOIN JSON_TABLE(j, '$.b[*]' COLUMNS (x INT PATH '$')) jt ON x > 1 ORDER BY id;
SELECT * FROM JSON_TABLE('[{}]', '$[*]' COLUMNS (a INT PATH '$.a' ERROR ON EMPTY)) t;

-- Changes
UPDATE p SET a = a + 1, b = a WHERE id < 3;
UPDATE p SET a = 2.6, b = a * 2 WHERE id = 3;
SELECT * FROM p ORDER BY id;
INSERT INTO v (id, i) VALUES (10, '12abc');
INSERT INTO v (id, i) VALUES (10, 'abc');
INSERT INTO v (id, ti) VALUES (10, 128);
INSERT INTO v (id, de) VALUES (10, 1e9);
INSERT INTO v (id, ch) VALUES (10, 'too long a text');
INSERT INTO v (id, d) VALUES (10, '2023-02-30');
INSERT INTO v (id, e) VALUES (10, 'huge');
INSERT INTO v (id, sl) VALUES (10, '日');
INSERT INTO v (id, i) VALUES (10, 1 / 0);
INSERT INTO v (id, i, ti, de, ch, d, dt, t, y, e, st, bt, fl) VALUES (10, ' 1.5 ', 2.5e0, '1.005', 'ab            ', 20200102, '2020-01-02 03:04:05.9', 1234, '69', 2, 'C,a', b'11', 1.23456789);
INSERT INTO v (id, i, df, s, bt) VALUES (11, 0x41, 1 / 3, 1e0 / 3, 0x41);
INSERT INTO v (id, df, db, s) SELECT 13, seq / 3, seq / 3, seq / 3 FROM seq_1_to_1;
INSERT IGNORE INTO v (id, i, ti, de, ch, d, e, st) VALUES (12, '12abc', 999, -1e9, 'too long a text', 'no', 'huge', 'a,z');
SELECT id, i, ti, de, df, db, s, ch, d, dt, t, y, e, st, bt + 0, fl FROM v WHERE id >= 10 ORDER BY id;
