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
CREATE TABLE result_data (id INTEGER PRIMARY KEY, data BLOB NOT NULL);

CREATE TABLE unparsed (
    id       INTEGER PRIMARY KEY,
    sha256   BLOB NOT NULL UNIQUE,
    carrier  INTEGER NOT NULL,
    received INTEGER NOT NULL,
    content  BLOB NOT NULL
);

-- The station's end of the Earth link. A batch is the results from its ID to last. A piece of length 0 is its Size.
CREATE TABLE earth_batches (id INTEGER PRIMARY KEY, last INTEGER NOT NULL);
CREATE TABLE earth_flights (batch INTEGER, nonce INTEGER, start INTEGER NOT NULL, length INTEGER NOT NULL,
    PRIMARY KEY (batch, nonce)) WITHOUT ROWID;
CREATE TABLE earth_acked (batch INTEGER, start INTEGER, length INTEGER, PRIMARY KEY (batch, start, length)) WITHOUT ROWID;

-- Earth's end. Rows outlive their transfer, without their data, so that a repeat is known.
CREATE TABLE earth_sizes (tag INTEGER, digest INTEGER, bytes INTEGER, done INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (tag, digest, bytes)) WITHOUT ROWID;
CREATE TABLE earth_segments (id INTEGER PRIMARY KEY, tag INTEGER NOT NULL, start INTEGER NOT NULL, length INTEGER NOT NULL,
    digest INTEGER NOT NULL, data BLOB, UNIQUE (tag, start, digest));
CREATE INDEX waiting_segments ON earth_segments (tag, start, length) WHERE data IS NOT NULL;
