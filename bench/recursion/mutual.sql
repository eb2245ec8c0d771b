WITH RECURSIVE path(a, b, is_odd) AS (
  SELECT a, b, 1 FROM edge
  UNION SELECT path.a, edge.b, 1 - is_odd FROM path JOIN edge ON edge.a = path.b)
SELECT count(*) FROM path;
