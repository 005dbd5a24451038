CREATE TABLE digit (d INT NOT NULL PRIMARY KEY)
INSERT INTO digit VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)
CREATE TABLE big (id INT NOT NULL PRIMARY KEY, a INT, b INT NOT NULL, c INT NOT NULL, pad VARCHAR(100), KEY by_a (a), KEY by_b_c (b, c), KEY by_c (c)) STATS_AUTO_RECALC=0 STATS_SAMPLE_PAGES=1000
CREATE TABLE small (id INT NOT NULL PRIMARY KEY, a INT, x INT, pad VARCHAR(100), KEY by_a (a)) STATS_AUTO_RECALC=0 STATS_SAMPLE_PAGES=1000
INSERT INTO big SELECT n, n % 500, n % 50, n % 333, REPEAT('p', 80) FROM (SELECT p.d * 1000 + q.d * 100 + r.d * 10 + s.d AS n FROM digit p, digit q, digit r, digit s) numbers ORDER BY n
INSERT INTO small SELECT id, id % 40, id % 7, pad FROM big WHERE id < 200
ANALYZE TABLE digit, big, small
