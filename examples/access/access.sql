-- The invented staff of an observatory. It loads into SQLite and into PostgreSQL.

CREATE TABLE person (name TEXT PRIMARY KEY);
-- A member is a person or a group. Astronomers and operators contain each other.
CREATE TABLE membership (member TEXT NOT NULL, team TEXT NOT NULL, PRIMARY KEY (member, team));
CREATE TABLE folder (name TEXT PRIMARY KEY, parent TEXT REFERENCES folder);
CREATE TABLE permission (
  holder TEXT NOT NULL,
  folder TEXT NOT NULL REFERENCES folder,
  action TEXT NOT NULL,
  effect TEXT NOT NULL CHECK (effect IN ('allow', 'deny')),
  PRIMARY KEY (holder, folder, action)
);

INSERT INTO person VALUES ('imani'), ('joon'), ('katya'), ('luis');
INSERT INTO membership VALUES
  ('imani', 'astronomers'), ('joon', 'operators'), ('katya', 'students'), ('luis', 'office'),
  ('students', 'astronomers'), ('astronomers', 'operators'), ('operators', 'astronomers'),
  ('operators', 'staff'), ('office', 'staff');
INSERT INTO folder VALUES
  ('root', NULL), ('notices', 'root'), ('payroll', 'root'), ('telescope', 'root'), ('images', 'telescope'),
  ('controls', 'telescope'), ('dome', 'controls');
INSERT INTO permission VALUES
  ('staff', 'notices', 'read', 'allow'), ('office', 'payroll', 'write', 'allow'),
  ('astronomers', 'telescope', 'read', 'allow'), ('operators', 'telescope', 'write', 'allow'),
  ('students', 'controls', 'write', 'deny');
