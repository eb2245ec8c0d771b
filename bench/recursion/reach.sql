WITH RECURSIVE reached(a) AS (
  SELECT b FROM edge WHERE a = 7
  UNION SELECT edge.b FROM reached JOIN edge ON edge.a = reached.a)
SELECT count(*) FROM reached;
