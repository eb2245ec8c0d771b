WITH RECURSIVE level(a, b) AS (
  SELECT x.child, y.child FROM parent x JOIN parent y ON x.parent = y.parent
  UNION SELECT x.child, y.child FROM level JOIN parent x ON x.parent = level.a JOIN parent y ON y.parent = level.b)
SELECT count(*) FROM level;
