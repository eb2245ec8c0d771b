-- Invented knowledge of why a night train is late. It loads into SQLite and into PostgreSQL.
-- If all the premises of a law hold, then at least one of its outcomes does.

CREATE TABLE law (id INTEGER PRIMARY KEY, wording TEXT NOT NULL);
CREATE TABLE premise (law INTEGER NOT NULL REFERENCES law, claim TEXT NOT NULL, PRIMARY KEY (law, claim));
CREATE TABLE outcome (law INTEGER NOT NULL REFERENCES law, claim TEXT NOT NULL, PRIMARY KEY (law, claim));

INSERT INTO law VALUES
  (1, 'The train has stopped'),
  (2, 'It is after midnight'),
  (3, 'A train stops for snow, a signal or its engine'),
  (4, 'Snow closes the line'),
  (5, 'A failed signal closes the line'),
  (6, 'On a closed line, passengers go by bus'),
  (7, 'After an engine fault, passengers go by bus'),
  (8, 'After midnight, the bus ends at a hotel or the terminus'),
  (9, 'A flood closes the line');
INSERT INTO premise VALUES
  (3, 'stopped'), (4, 'snow'), (5, 'signal'), (6, 'closed'), (7, 'engine'), (8, 'bus'), (8, 'night'), (9, 'flood');
INSERT INTO outcome VALUES
  (1, 'stopped'), (2, 'night'), (3, 'snow'), (3, 'signal'), (3, 'engine'), (4, 'closed'), (5, 'closed'), (6, 'bus'),
  (7, 'bus'), (8, 'hotel'), (8, 'terminus'), (9, 'closed');
