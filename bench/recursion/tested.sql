WITH RECURSIVE path(a, b) AS (
  SELECT a, b FROM edge
  UNION SELECT path.a, edge.b FROM path JOIN edge ON edge.a = path.b WHERE path.a <> edge.b)
SELECT count(*) FROM path;
