-- A million readings, and a hundred of their keys.
CREATE TABLE reading (id INTEGER PRIMARY KEY, sensor TEXT NOT NULL, level INTEGER NOT NULL);
CREATE TABLE wanted (reading INTEGER NOT NULL, who TEXT NOT NULL);
INSERT INTO reading
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 1000000 * @scale)
  SELECT i, 'sensor-' || (i % 5003), i % 997 FROM n;
INSERT INTO wanted
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100)
  SELECT (SELECT max(id) FROM reading) / 100 * i, 'user-' || i FROM n;
ANALYZE;
