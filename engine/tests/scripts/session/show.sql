CREATE TABLE people (
  id INT UNSIGNED AUTO_INCREMENT PRIMARY KEY,
  email VARCHAR(80) NOT NULL UNIQUE COMMENT 'to log in',
  mood ENUM('calm', 'it''s fine') DEFAULT 'it''s fine',
  balance DECIMAL(8,2) NOT NULL DEFAULT -1.5,
  boss INT UNSIGNED,
  KEY by_mood (mood, email(4) DESC),
  CONSTRAINT reports_to FOREIGN KEY (boss) REFERENCES people (id) ON DELETE SET NULL
) COMMENT 'everyone';
INSERT INTO people (email) SELECT CONCAT(seq, '@example.com') FROM seq_1_to_30;
CREATE VIEW names (who, twice) AS SELECT email, balance * 2 FROM people;
SHOW DATABASES;
SHOW FULL TABLES;
SHOW TABLES FROM test LIKE 'p%';
SHOW FULL TABLES WHERE Table_type = 'VIEW';
SHOW TABLES FROM information_schema LIKE 'OPT%';
DESCRIBE people;
DESCRIBE names;
SHOW FULL COLUMNS FROM people LIKE 'e%';
SHOW INDEX FROM people;
SHOW CREATE VIEW names;
SHOW CREATE DATABASE test;
SELECT table_name, table_type, engine, table_rows, auto_increment, table_comment
FROM information_schema.tables WHERE table_schema = DATABASE();
SELECT column_name, column_default, data_type, character_maximum_length, numeric_precision, numeric_scale
FROM INFORMATION_SCHEMA.COLUMNS WHERE table_name = 'people' ORDER BY ordinal_position;
SELECT constraint_name, constraint_type, column_name, referenced_column_name, delete_rule
FROM information_schema.table_constraints
JOIN information_schema.key_column_usage USING (constraint_name, table_name)
LEFT JOIN information_schema.referential_constraints USING (constraint_name, table_name)
WHERE table_name = 'people' ORDER BY 1;
ANALYZE TABLE people PERSISTENT FOR COLUMNS (mood, boss) INDEXES ();
SELECT * FROM mysql.column_stats;
SELECT view_definition FROM information_schema.views;
SHOW VARIABLES LIKE 'explain\_%';
SHOW ENGINES;
SHOW COLLATION WHERE Charset = 'latin1';
SHOW TRIGGERS;
SELECT * FROM information_schema.plugins;
SHOW WARNINGS;
SHOW COLUMNS FROM peoples;
USE nowhere;
DROP DATABASE test;
SHOW TABLES;
