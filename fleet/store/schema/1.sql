-- Times are Unix nanoseconds unless named otherwise. Serials and counters are 20 digits of text, as they need 64 bits.
CREATE TABLE counters (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

CREATE TABLE missions (id INTEGER PRIMARY KEY, open INTEGER NOT NULL, json TEXT NOT NULL);
CREATE INDEX open_missions ON missions (id) WHERE open;
CREATE TABLE revisions (mission INTEGER, revision INTEGER, plan TEXT NOT NULL, PRIMARY KEY (mission, revision));

CREATE TABLE commands (serial TEXT PRIMARY KEY, json TEXT NOT NULL);

-- A pruned result keeps its row here, so that a late copy is still known for a duplicate.
CREATE TABLE results (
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
    at_earth   INTEGER NOT NULL DEFAULT 0,
    pruned     INTEGER NOT NULL DEFAULT 0,
    UNIQUE (rover, time_ms, mission, revision, experiment, lat, lon, params)
);
CREATE INDEX results_by_mission ON results (mission);
CREATE INDEX earth_backlog ON results (id, size) WHERE NOT at_earth;
CREATE INDEX kept_results ON results (id) WHERE NOT pruned;
CREATE INDEX prunable_results ON results (id, size) WHERE at_earth AND NOT pruned;
CREATE TABLE result_data (id INTEGER PRIMARY KEY, data BLOB NOT NULL);

CREATE TABLE unparsed (
    id       INTEGER PRIMARY KEY,
    sha256   BLOB NOT NULL UNIQUE,
    carrier  INTEGER NOT NULL,
    received INTEGER NOT NULL,
    content  BLOB NOT NULL
);

-- The station's end of the Earth link: the batches that are under way, each under the ID of its first result.
CREATE TABLE earth_batches (id INTEGER PRIMARY KEY, json TEXT NOT NULL);

-- Earth's end. Rows outlive their transfer, without their data, so that a repeat is known even if a tag recurs.
CREATE TABLE earth_sizes (
    tag    INTEGER,
    digest INTEGER,
    bytes  INTEGER,
    held   INTEGER NOT NULL DEFAULT 0, -- how far the segments reach without a gap
    done   INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (tag, digest, bytes)
) WITHOUT ROWID;
CREATE TABLE earth_segments (
    id     INTEGER PRIMARY KEY,
    tag    INTEGER NOT NULL,
    start  INTEGER NOT NULL,
    digest INTEGER NOT NULL,
    UNIQUE (tag, start, digest)
);
CREATE TABLE earth_waiting (id INTEGER PRIMARY KEY, tag INTEGER NOT NULL, start INTEGER NOT NULL, stop INTEGER NOT NULL,
    data BLOB NOT NULL);
CREATE INDEX earth_waiting_by_tag ON earth_waiting (tag, start, stop);
