WITH RECURSIVE path(a, b) AS (
  SELECT a, b FROM link
  UNION SELECT path.a, link.b FROM path JOIN link ON link.a = path.b)
SELECT count(*) FROM path;
