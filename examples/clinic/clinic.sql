CREATE TABLE isa (class TEXT, superclass TEXT, PRIMARY KEY (class, superclass));
CREATE TABLE attribute (class TEXT, label TEXT, target TEXT NOT NULL, PRIMARY KEY (class, label));
CREATE TABLE instance (object TEXT, class TEXT, PRIMARY KEY (object, class));
CREATE TABLE link (object TEXT, label TEXT, value TEXT, PRIMARY KEY (object, label, value));
INSERT INTO isa VALUES ('patient', 'person'), ('inpatient', 'patient'), ('painkiller', 'drug');
INSERT INTO attribute VALUES
  ('patient', 'takes', 'drug'), ('patient', 'suffers', 'symptom'),
  ('drug', 'contains', 'agent'), ('agent', 'relieves', 'symptom');
INSERT INTO instance VALUES
  ('noor', 'inpatient'), ('piet', 'patient'), ('wanda', 'person'), ('calmex', 'painkiller'), ('tussol', 'drug'),
  ('ibuprofen', 'agent'), ('codeine', 'agent'), ('headache', 'symptom'), ('cough', 'symptom'), ('fever', 'symptom');
INSERT INTO link VALUES
  ('calmex', 'contains', 'ibuprofen'), ('ibuprofen', 'relieves', 'headache'),
  ('tussol', 'contains', 'codeine'), ('codeine', 'relieves', 'cough'),
  ('noor', 'suffers', 'headache'), ('noor', 'takes', 'calmex');
