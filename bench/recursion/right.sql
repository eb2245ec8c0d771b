WITH RECURSIVE path(a, b) AS (
  SELECT a, b FROM edge
  UNION SELECT edge.a, path.b FROM path JOIN edge ON edge.b = path.a)
SELECT count(*) FROM path;
