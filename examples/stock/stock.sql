-- The invented stock of a bicycle shop. It loads into SQLite and into PostgreSQL.

CREATE TABLE part (
  name TEXT PRIMARY KEY,
  on_hand INTEGER NOT NULL,
  minimum INTEGER NOT NULL,
  lot INTEGER NOT NULL
);
CREATE TABLE sale (id INTEGER PRIMARY KEY, part TEXT NOT NULL REFERENCES part, amount INTEGER NOT NULL);
CREATE TABLE reorder (part TEXT PRIMARY KEY REFERENCES part, amount INTEGER NOT NULL);

INSERT INTO part VALUES ('bell', 2, 5, 20), ('chain', 12, 6, 10), ('tyre', 30, 10, 24);
