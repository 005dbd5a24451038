-- Loaded into a scratch database for each run. Plans depend on the rows, so give the
-- tables realistic ones, or delete this file to use the target's own database.
CREATE TABLE authors (
  id      INT NOT NULL PRIMARY KEY,
  name    VARCHAR(60) NOT NULL,
  country CHAR(2) NOT NULL,
  KEY by_name (name)
);

CREATE TABLE posts (
  id        INT NOT NULL PRIMARY KEY,
  author_id INT NOT NULL,
  posted_on DATE NOT NULL,
  title     VARCHAR(200) NOT NULL,
  KEY by_author (author_id),
  KEY by_date (posted_on)
);

INSERT INTO authors SELECT seq, CONCAT('author ', seq), IF(seq % 4 = 0, 'FI', 'SE') FROM seq_1_to_500;
INSERT INTO posts
SELECT seq, 1 + seq % 500, DATE '2024-01-01' + INTERVAL (seq % 365) DAY, CONCAT('post ', seq)
FROM seq_1_to_10000;
