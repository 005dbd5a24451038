SELECT * FROM big WHERE id = 7
SELECT * FROM big WHERE b = 7 AND c = 7
SELECT c FROM big WHERE b = 7 AND c > 300
SELECT * FROM big WHERE a = 7 OR a IS NULL
SELECT * FROM big WHERE a = 7 OR c = 9
SELECT * FROM big WHERE a < 2 OR c < 2
SELECT id FROM big WHERE a = 7 AND c = 7
SELECT * FROM big ORDER BY a DESC LIMIT 3
SELECT * FROM small ORDER BY x
SELECT x, COUNT(*) FROM small GROUP BY x
SELECT x, COUNT(*) FROM small GROUP BY x HAVING COUNT(*) > 1 ORDER BY COUNT(*)
SELECT x, COUNT(DISTINCT a) FROM small GROUP BY x
SELECT DISTINCT x FROM small
SELECT DISTINCT COUNT(*) FROM small GROUP BY x
SELECT b, MIN(c) FROM big GROUP BY b
SELECT MAX(a) FROM big
SELECT COUNT(*) FROM big
SELECT * FROM big WHERE 1 = 0
SELECT 1
SELECT * FROM small s JOIN big b ON b.id = s.x ORDER BY s.pad
SELECT * FROM small s JOIN big b ON b.a = s.x ORDER BY s.pad, b.c
SELECT * FROM small s JOIN small t ON t.x = s.x JOIN digit ON digit.d + 1 = t.x
SELECT * FROM small s LEFT JOIN small t ON t.x = s.id WHERE t.id IS NULL
SELECT * FROM small s JOIN big b ON b.a = s.a WHERE s.id = 5
SELECT * FROM small s STRAIGHT_JOIN big b ON b.a < s.x AND b.c > s.id
SELECT * FROM small s WHERE s.x IN (SELECT a FROM big)
SELECT * FROM small s WHERE s.x IN (SELECT x FROM small t WHERE t.pad > 'a')
SELECT * FROM big WHERE id IN (SELECT a FROM small)
SELECT * FROM big WHERE id IN (SELECT s.x FROM small s JOIN digit ON d = s.a WHERE s.id < big.c)
SELECT * FROM small s WHERE s.x IN (SELECT b FROM big GROUP BY b HAVING SUM(c) > 9)
SELECT * FROM small s WHERE s.x IN (SELECT d FROM digit UNION SELECT c FROM big WHERE a = 1)
SELECT x FROM small GROUP BY x HAVING COUNT(*) > (SELECT MAX(c) FROM big WHERE a = x) ORDER BY (SELECT COUNT(*) FROM digit WHERE d < x)
(SELECT x FROM small ORDER BY pad, id LIMIT 2) UNION ALL (SELECT d FROM digit UNION SELECT c FROM big WHERE a = 1)
SELECT * FROM small s WHERE s.x NOT IN (SELECT a FROM big)
SELECT * FROM big WHERE c NOT IN (SELECT x FROM small)
SELECT * FROM small s WHERE NOT EXISTS (SELECT * FROM big WHERE big.a = s.x AND big.pad > s.pad)
SELECT * FROM small s WHERE s.x > (SELECT AVG(b) FROM big WHERE big.a = s.a)
SELECT * FROM small s WHERE s.x > (SELECT AVG(d) FROM digit)
SELECT * FROM big WHERE a = (SELECT MAX(x) FROM small)
SELECT s.id, (SELECT MAX(pad) FROM big WHERE big.a = s.a) FROM small s ORDER BY s.x
SELECT * FROM small s JOIN (SELECT b, COUNT(*) AS n FROM big GROUP BY b) g ON g.b = s.x
SELECT * FROM small s JOIN (SELECT a, MAX(pad) AS p FROM big GROUP BY a) g ON g.a = s.a WHERE s.id < 3
WITH g AS (SELECT x, COUNT(*) AS n FROM small GROUP BY x) SELECT * FROM g JOIN g AS h ON g.x = h.n
WITH RECURSIVE r (n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM r WHERE n < 5) SELECT * FROM r
SELECT x FROM small UNION SELECT d FROM digit ORDER BY 1
SELECT x FROM small UNION ALL SELECT d FROM digit
SELECT x FROM small INTERSECT SELECT d FROM digit
SELECT * FROM (SELECT x FROM small UNION SELECT d FROM digit) u
SELECT id, SUM(x) OVER (PARTITION BY a) FROM small ORDER BY pad
SELECT * FROM JSON_TABLE('[1, 2]', '$[*]' COLUMNS (v INT PATH '$')) j
UPDATE big SET pad = 'q' WHERE a = 7 ORDER BY pad LIMIT 2
UPDATE small s JOIN big b ON b.id = s.x SET s.pad = b.pad
DELETE FROM big WHERE a = 7
INSERT INTO digit VALUES (10)
INSERT INTO digit SELECT id FROM big WHERE a = 77
