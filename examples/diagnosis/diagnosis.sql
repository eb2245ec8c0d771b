-- Invented readings of three espresso machines, some missing, and what they suggest.
-- It loads into SQLite and into PostgreSQL.

CREATE TABLE gauge (name TEXT PRIMARY KEY, lowest NUMERIC(5, 1) NOT NULL, highest NUMERIC(5, 1) NOT NULL);
CREATE TABLE reading (
  machine TEXT NOT NULL,
  gauge TEXT NOT NULL REFERENCES gauge,
  value NUMERIC(5, 1) NOT NULL,
  PRIMARY KEY (machine, gauge)
);
-- A gauge that reads low or high speaks for a fault, or against it.
CREATE TABLE evidence (
  gauge TEXT NOT NULL REFERENCES gauge,
  level TEXT NOT NULL,
  fault TEXT NOT NULL,
  points INTEGER NOT NULL,
  PRIMARY KEY (gauge, level, fault)
);
-- What no gauge measures, and a person must look for.
CREATE TABLE sign (name TEXT PRIMARY KEY, question TEXT NOT NULL, fault TEXT NOT NULL, points INTEGER NOT NULL);
-- One fault makes another likely.
CREATE TABLE strains (fault TEXT NOT NULL, other TEXT NOT NULL, points INTEGER NOT NULL, PRIMARY KEY (fault, other));

INSERT INTO gauge VALUES ('pressure', 8.5, 9.5), ('temperature', 90, 96), ('flow', 1.5, 2.5), ('noise', 40, 62);
INSERT INTO reading VALUES
  ('lobby', 'pressure', 10.8), ('lobby', 'temperature', 86.5), ('lobby', 'flow', 0.7), ('lobby', 'noise', 70),
  ('canteen', 'pressure', 6.9), ('canteen', 'temperature', 93), ('canteen', 'noise', 55),
  ('studio', 'pressure', 9), ('studio', 'temperature', 94), ('studio', 'flow', 2), ('studio', 'noise', 48);
INSERT INTO evidence VALUES
  ('flow', 'low', 'limescale', 25), ('temperature', 'low', 'limescale', 25), ('pressure', 'high', 'limescale', 15),
  ('flow', 'low', 'worn_pump', 20), ('noise', 'high', 'worn_pump', 30), ('pressure', 'low', 'worn_pump', 25),
  ('pressure', 'high', 'worn_pump', -15), ('pressure', 'low', 'leaking_seal', 30), ('flow', 'high', 'leaking_seal', 30),
  ('temperature', 'low', 'weak_heater', 20);
INSERT INTO sign VALUES
  ('crust', 'Is there a white crust on the group head?', 'limescale', 30),
  ('drip', 'Does water drip from the handle?', 'leaking_seal', 25),
  ('rattle', 'Does the pump rattle as it starts?', 'worn_pump', 25),
  ('slow', 'Does it take over 20 minutes to heat up?', 'weak_heater', 30);
INSERT INTO strains VALUES ('limescale', 'worn_pump', 20), ('limescale', 'weak_heater', 20), ('worn_pump', 'leaking_seal', 10);
