-- The group's invented warehouse. dbcall adds the materialized tables.

CREATE TABLE alert (
  item TEXT PRIMARY KEY
);
