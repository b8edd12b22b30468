-- Small values that outlive a restart, as JSON.
CREATE TABLE state (key TEXT PRIMARY KEY, value BLOB NOT NULL);

-- Two rovers may be given the same serial, so a command is known by both. The rowid is the order of first storing.
CREATE TABLE new_commands (serial TEXT NOT NULL, json TEXT NOT NULL);
INSERT INTO new_commands SELECT serial, json FROM commands ORDER BY rowid;
DROP TABLE commands;
ALTER TABLE new_commands RENAME TO commands;
CREATE UNIQUE INDEX commands_by_serial ON commands (serial, ifnull(json ->> 'rover', 0));

-- A last serial of 2^43 or more came from a faulty rover. The highest stored one below that takes its place.
UPDATE counters SET value = (
    SELECT max(serial) FROM (
        SELECT serial FROM commands
        UNION ALL SELECT format('%020d', holder.value ->> 'serial') FROM missions, json_each(missions.json, '$.holders') AS holder
            WHERE holder.type = 'object'
        UNION ALL SELECT format('%020d', 0)
    ) WHERE serial < format('%020d', 1 << 43)
) WHERE name = 'serial' AND value >= format('%020d', 1 << 43);

-- Results with one identity and different data are all kept, so the data's digest joins the unique key.
CREATE TABLE new_results (
    id         INTEGER PRIMARY KEY,
    mission    INTEGER NOT NULL,
    revision   INTEGER NOT NULL,
    rover      INTEGER NOT NULL,
    time_ms    INTEGER NOT NULL,
    experiment INTEGER NOT NULL,
    params     BLOB NOT NULL,
    lat        INTEGER NOT NULL, -- in 1e-7 degrees
    lon        INTEGER NOT NULL,
    size       INTEGER NOT NULL,
    number     REAL,             -- the data, if it can be read as a finite double
    carrier    INTEGER NOT NULL,
    received   INTEGER NOT NULL,
    at_earth   INTEGER NOT NULL DEFAULT 0, -- Earth has acknowledged it
    pruned     INTEGER NOT NULL DEFAULT 0,
    digest     INTEGER NOT NULL DEFAULT 0, -- the first 8 bytes of the data's SHA-256; 0 if it was stored by version 1
    confirmed  INTEGER NOT NULL DEFAULT 0, -- Earth has said that it stored the whole transfer, so it may be pruned
    UNIQUE (rover, time_ms, mission, revision, experiment, lat, lon, params, digest)
);
INSERT INTO new_results SELECT *, 0, 0 FROM results;
DROP TABLE results;
ALTER TABLE new_results RENAME TO results;
CREATE INDEX results_by_mission ON results (mission);
CREATE INDEX earth_backlog ON results (id, size) WHERE NOT at_earth;
CREATE INDEX kept_results ON results (id) WHERE NOT pruned;
CREATE INDEX prunable_results ON results (id, size) WHERE confirmed AND NOT pruned;
CREATE INDEX unconfirmed_results ON results (id, size) WHERE at_earth AND NOT confirmed AND NOT pruned;
CREATE INDEX results_without_digest ON results (id) WHERE digest = 0;

-- Version 1 may have dropped results of a transfer that it finished, so Earth must not confirm those transfers unseen.
DELETE FROM earth_sizes WHERE done;
DELETE FROM earth_segments WHERE id NOT IN (SELECT id FROM earth_waiting);

-- One row, which every commit changes. It ties the write-ahead log to the file that it belongs to: see stamp.go.
CREATE TABLE stamp (id INTEGER PRIMARY KEY, value BLOB NOT NULL);
INSERT INTO stamp VALUES (1, zeroblob(48));

-- The beginning of the upload that each rover has under way.
CREATE TABLE partial_uploads (
    rover  INTEGER NOT NULL,
    start  INTEGER NOT NULL,
    size   BLOB NOT NULL, -- the arguments of the transfer's Size
    data   BLOB NOT NULL,
    UNIQUE (rover, start)
);

-- At the station: the documents that Earth has yet to give a receipt for. Kind 0 describes the station, 1 answers the
-- order with that ID, and 2 is the mission with that ID. The version is 0 from each change until it is first sent.
CREATE TABLE earth_documents (kind INTEGER, id INTEGER, version INTEGER NOT NULL DEFAULT 0, PRIMARY KEY (kind, id)) WITHOUT ROWID;

-- At Earth: the station's missions, and which database of the station each came from.
CREATE TABLE forwarded_missions (id INTEGER PRIMARY KEY, station INTEGER NOT NULL, version INTEGER NOT NULL, json TEXT NOT NULL);

-- At Earth, the orders that were placed. At the station, those that were applied or refused.
CREATE TABLE earth_orders (position INTEGER PRIMARY KEY, id INTEGER NOT NULL UNIQUE, waiting INTEGER NOT NULL, json TEXT NOT NULL);
CREATE INDEX waiting_orders ON earth_orders (position) WHERE waiting;
