-- An invented range of furniture. It loads into SQLite and into PostgreSQL.

-- Only parts that are bought have a price. Days are those to buy a part, or to put it together.
CREATE TABLE item (name TEXT PRIMARY KEY, price NUMERIC(8, 2), days INTEGER NOT NULL);
CREATE TABLE component (
  assembly TEXT NOT NULL REFERENCES item,
  item TEXT NOT NULL REFERENCES item,
  quantity INTEGER NOT NULL,
  PRIMARY KEY (assembly, item)
);

INSERT INTO item VALUES
  ('desk', NULL, 2), ('cabinet', NULL, 1), ('frame', NULL, 1), ('drawer', NULL, 1), ('leg', NULL, 1),
  ('board', 14.50, 5), ('tube', 6.20, 9), ('runner', 3.75, 12), ('knob', 1.10, 3), ('screw', 0.04, 1);
INSERT INTO component VALUES
  ('desk', 'frame', 1), ('desk', 'cabinet', 2), ('desk', 'board', 1), ('desk', 'screw', 8),
  ('frame', 'leg', 4), ('frame', 'screw', 8), ('leg', 'tube', 1), ('leg', 'screw', 2),
  ('cabinet', 'drawer', 3), ('cabinet', 'board', 2), ('cabinet', 'screw', 4),
  ('drawer', 'board', 1), ('drawer', 'runner', 2), ('drawer', 'knob', 1), ('drawer', 'screw', 6);
