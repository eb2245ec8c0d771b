-- Modules of 60 variables and 100 random statements, which share nothing.
CREATE TEMP TABLE statement AS
  WITH RECURSIVE draw(i, r) AS (
    SELECT 0, 40009 UNION ALL SELECT i + 1, r * 48271 % 2147483647 FROM draw WHERE i + 1 < 1000000 * @scale)
  SELECT i, i % 100 AS line, i / 100 * 60 + r % 60 AS a, i / 100 * 60 + r / 60 % 60 AS b FROM draw;
CREATE TABLE allocates (variable INTEGER NOT NULL, object INTEGER NOT NULL);  -- variable = new object
CREATE TABLE copies (target INTEGER NOT NULL, origin INTEGER NOT NULL);       -- target = origin
CREATE TABLE loads (target INTEGER NOT NULL, pointer INTEGER NOT NULL);       -- target = *pointer
CREATE TABLE stores (pointer INTEGER NOT NULL, origin INTEGER NOT NULL);      -- *pointer = origin
INSERT INTO allocates SELECT a, i FROM statement WHERE line < 16;
INSERT INTO copies SELECT a, b FROM statement WHERE line BETWEEN 16 AND 75;
INSERT INTO loads SELECT a, b FROM statement WHERE line BETWEEN 76 AND 87;
INSERT INTO stores SELECT a, b FROM statement WHERE line > 87;
ANALYZE;
