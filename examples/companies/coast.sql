-- An invented company that keeps its items as columns: one row for each shop.

CREATE TABLE stock (
  shop TEXT PRIMARY KEY,
  rope INTEGER,
  nets INTEGER,
  buoys INTEGER
);

INSERT INTO stock VALUES ('brest', 25, 8, NULL), ('vigo', 0, 30, 4);
