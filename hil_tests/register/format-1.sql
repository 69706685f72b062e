-- A register as format 1 wrote it. Every later release must open it; never regenerate it.
PRAGMA application_id = 1279478866;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE entries (
        id INTEGER PRIMARY KEY, time TEXT NOT NULL, neighbour TEXT NOT NULL, event TEXT NOT NULL,
        red INTEGER NOT NULL, train TEXT, reason TEXT, private_number INTEGER, signed_by TEXT,
        details TEXT, hash TEXT NOT NULL);
INSERT INTO "entries" VALUES(1,'2026-03-01T10:15:01.000+05:30','BEL','offered',0,'12301',NULL,NULL,NULL,NULL,'4d156202507f3620a5ea9f5e0fa9070d2e54155a67576b1747b132db684d8151');
INSERT INTO "entries" VALUES(2,'2026-03-01T10:15:01.000+05:30','BEL','line-clear',0,'12301',NULL,47,'आशा',NULL,'2b528fc089f392baddf4c8faf31fbc06b4c9c907d8b6308a950af7eba03a1597');
INSERT INTO "entries" VALUES(3,'2026-03-01T10:15:01.000+05:30','BEL','shunt',1,NULL,NULL,NULL,NULL,'{"form": "T/806", "serial": 1, "zone": "station"}','da91eebea65861f34d4d6e68c6f883c24c11328d4b24674a53079c30f552ee5c');
INSERT INTO "entries" VALUES(4,'2026-03-01T10:15:01.000+05:30','BEL','correction',0,NULL,'The train was 12302',NULL,NULL,'{"entry": 1}','27cee89c3acba102c6b7fcce41ea3436ddd13f8865338423d9ed4da2cad6a8f3');
CREATE TABLE happenings (
        id INTEGER PRIMARY KEY, time TEXT NOT NULL, neighbour TEXT NOT NULL, summary TEXT NOT NULL,
        data TEXT NOT NULL);
INSERT INTO "happenings" VALUES(1,'2026-03-01T10:15:01.000+05:30','BEL','step 1','{}');
INSERT INTO "happenings" VALUES(2,'2026-03-01T10:15:01.000+05:30','BEL','step 2','{}');
INSERT INTO "happenings" VALUES(3,'2026-03-01T10:15:01.000+05:30','BEL','step 3','{}');
INSERT INTO "happenings" VALUES(4,'2026-03-01T10:15:01.000+05:30','BEL','step 4','{}');
CREATE TABLE vital (
        only INTEGER PRIMARY KEY CHECK (only = 1),
        station TEXT NOT NULL, state TEXT, last_id INTEGER NOT NULL, last_hash TEXT NOT NULL, distrust TEXT,
        batch_size INTEGER NOT NULL, batch_digest TEXT NOT NULL, checksum TEXT NOT NULL);
INSERT INTO "vital" VALUES(1,'ALP','{"n": 4}',4,'27cee89c3acba102c6b7fcce41ea3436ddd13f8865338423d9ed4da2cad6a8f3',NULL,4,'7b815d4fd061090c227094f299263223a9d0ec8b8d34b52de5e9d0a820dd3f8d','bee0b6c2a2507be0366684b33399c505bc82588d0cc74deb92b74197d48aea97');
CREATE INDEX entries_by_neighbour ON entries (neighbour);
CREATE INDEX corrections ON entries (id) WHERE event = 'correction';
CREATE TRIGGER entries_stay BEFORE DELETE ON entries
        BEGIN SELECT RAISE(ABORT, 'the register is append-only'); END;
CREATE TRIGGER entries_stand BEFORE UPDATE ON entries
        BEGIN SELECT RAISE(ABORT, 'the register is append-only'); END;
CREATE TRIGGER entries_follow BEFORE INSERT ON entries
        WHEN NEW.id IS NOT 1 + coalesce((SELECT max(id) FROM entries), 0)
        BEGIN SELECT RAISE(ABORT, 'the register is append-only'); END;
COMMIT;
