-- An invented classification of musical instruments, with mistakes in it. It loads into SQLite and into PostgreSQL.

CREATE TABLE kind_of (class TEXT NOT NULL, parent TEXT NOT NULL, PRIMARY KEY (class, parent));
-- Nothing is in both classes.
CREATE TABLE excludes (one TEXT NOT NULL, other TEXT NOT NULL, PRIMARY KEY (one, other));

INSERT INTO kind_of VALUES
  ('strings', 'instrument'), ('wind', 'instrument'), ('percussion', 'instrument'),
  ('bowed', 'strings'), ('plucked', 'strings'), ('violin', 'bowed'), ('cello', 'bowed'), ('cello', 'strings'),
  ('fiddle', 'violin'), ('violin', 'fiddle'), ('harp', 'plucked'), ('lute', 'plucked'),
  ('brass', 'wind'), ('reed', 'wind'), ('flute', 'wind'), ('horn', 'brass'), ('oboe', 'reed'),
  ('saxophone', 'brass'), ('saxophone', 'reed'), ('drum', 'percussion'), ('gong', 'percussion');
INSERT INTO excludes VALUES ('strings', 'wind'), ('brass', 'reed'), ('gong', 'harp'), ('gong', 'lute');
