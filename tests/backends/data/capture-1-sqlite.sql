-- A dump of a change log of format 1, with two changes that the reader "rules" has not taken. Never regenerate it.
PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE t (id INTEGER PRIMARY KEY, n INTEGER);
INSERT INTO t VALUES(1,11);
INSERT INTO t VALUES(2,20);
INSERT INTO t VALUES(3,30);
CREATE TABLE dbcall_captured (/* dbcall capture, format 1 */ number INTEGER PRIMARY KEY, name TEXT, shape TEXT);
INSERT INTO dbcall_captured VALUES(1,'t','708ed1107551a399');
CREATE TABLE dbcall_changes (/* dbcall capture, format 1 */ id INTEGER PRIMARY KEY, captured INTEGER, operation INTEGER, c1, c2);
INSERT INTO dbcall_changes VALUES(0,0,0,NULL,NULL);
INSERT INTO dbcall_changes VALUES(1,1,3,1,10);
INSERT INTO dbcall_changes VALUES(2,1,4,1,11);
INSERT INTO dbcall_changes VALUES(3,1,1,3,30);
CREATE TABLE dbcall_displaced (/* dbcall capture, format 1 */ captured INTEGER, cause, victim, c1, c2);
CREATE TABLE dbcall_readers (/* dbcall capture, format 1 */ name TEXT PRIMARY KEY, owner TEXT, lasts INTEGER, seen INTEGER, captured TEXT, place INTEGER);
INSERT INTO dbcall_readers VALUES('rules','host/1/2/0123456789abcdef',1,1798141223,' 1 ',0);
CREATE INDEX dbcall_displaced_by_cause ON dbcall_displaced (captured, cause);
CREATE INDEX dbcall_displaced_by_victim ON dbcall_displaced (captured, victim);
CREATE TRIGGER dbcall_1_before_insert BEFORE insert ON "t"
WHEN EXISTS (SELECT 1 FROM dbcall_displaced WHERE captured = 1 AND cause = '') OR (SELECT EXISTS (SELECT 1 FROM "t" AS stored WHERE (stored._rowid_ = (SELECT new._rowid_))) FROM (SELECT NULL AS "id", NULL AS "n") AS new) BEGIN
DELETE FROM dbcall_displaced WHERE captured = 1 AND cause = '';
INSERT INTO dbcall_displaced (captured, cause, victim, c1, c2) SELECT 1, '', stored._rowid_, "id", "n" FROM "t" AS stored NATURAL LEFT JOIN (SELECT NULL AS "id", NULL AS "n") AS new WHERE (stored._rowid_ = (SELECT new._rowid_));
END;
CREATE TRIGGER dbcall_1_before_update BEFORE update ON "t"
WHEN EXISTS (SELECT 1 FROM dbcall_displaced WHERE captured = 1 AND cause = (SELECT old._rowid_)) OR (SELECT EXISTS (SELECT 1 FROM "t" AS stored WHERE (stored._rowid_ = (SELECT new._rowid_)) AND NOT (stored._rowid_ = (SELECT old._rowid_))) FROM (SELECT NULL AS "id", NULL AS "n") AS new) BEGIN
DELETE FROM dbcall_displaced WHERE captured = 1 AND cause = (SELECT old._rowid_);
INSERT INTO dbcall_displaced (captured, cause, victim, c1, c2) SELECT 1, (SELECT old._rowid_), stored._rowid_, "id", "n" FROM "t" AS stored NATURAL LEFT JOIN (SELECT NULL AS "id", NULL AS "n") AS new WHERE (stored._rowid_ = (SELECT new._rowid_)) AND NOT (stored._rowid_ = (SELECT old._rowid_));
END;
CREATE TRIGGER dbcall_1_insert AFTER INSERT ON "t" BEGIN
INSERT INTO dbcall_changes (captured, operation, c1, c2) SELECT captured, 2, c1, c2 FROM dbcall_displaced AS noted WHERE captured = 1 AND cause = '' AND NOT EXISTS (SELECT 1 FROM "t" AS stored WHERE stored._rowid_ = noted.victim AND NOT (stored._rowid_ = (SELECT new._rowid_)));
DELETE FROM dbcall_displaced WHERE captured = 1 AND cause = '';
INSERT INTO dbcall_changes (captured, operation, c1, c2) SELECT 1, 1, (SELECT new."id"), (SELECT new."n") FROM (SELECT NULL AS "id", NULL AS "n") AS new;
END;
CREATE TRIGGER dbcall_1_update AFTER UPDATE ON "t" BEGIN
INSERT INTO dbcall_changes (captured, operation, c1, c2) SELECT captured, 2, c1, c2 FROM dbcall_displaced AS noted WHERE captured = 1 AND cause = (SELECT old._rowid_) AND NOT EXISTS (SELECT 1 FROM "t" AS stored WHERE stored._rowid_ = noted.victim AND NOT (stored._rowid_ = (SELECT new._rowid_)));
DELETE FROM dbcall_displaced WHERE captured = 1 AND cause = (SELECT old._rowid_);
INSERT INTO dbcall_changes (captured, operation, c1, c2) SELECT 1, 3, (SELECT old."id"), (SELECT old."n") FROM (SELECT NULL AS "id", NULL AS "n") AS old;
INSERT INTO dbcall_changes (captured, operation, c1, c2) SELECT 1, 4, (SELECT new."id"), (SELECT new."n") FROM (SELECT NULL AS "id", NULL AS "n") AS new;
UPDATE dbcall_displaced SET victim = (SELECT new._rowid_), (c1, c2) = (SELECT c1, c2 FROM dbcall_changes ORDER BY id DESC LIMIT 1 OFFSET 0) WHERE captured = 1 AND victim = (SELECT old._rowid_) AND (c1, c2) IS (SELECT c1, c2 FROM dbcall_changes ORDER BY id DESC LIMIT 1 OFFSET 1);
END;
CREATE TRIGGER dbcall_1_delete AFTER DELETE ON "t" BEGIN
INSERT INTO dbcall_changes (captured, operation, c1, c2) SELECT 1, 2, (SELECT old."id"), (SELECT old."n") FROM (SELECT NULL AS "id", NULL AS "n") AS old;
DELETE FROM dbcall_displaced WHERE captured = 1 AND victim = (SELECT old._rowid_) AND (c1, c2) IS (SELECT c1, c2 FROM dbcall_changes ORDER BY id DESC LIMIT 1 OFFSET 0);
END;
COMMIT;
