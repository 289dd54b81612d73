-- The tables that are new in format 2. columns.go gives the layout of each BLOB.

CREATE TABLE stages (
    number INTEGER PRIMARY KEY,
    count INTEGER NOT NULL,
    slot INTEGER NOT NULL,
    time INTEGER NOT NULL,
    equity REAL NOT NULL,
    buying_power REAL NOT NULL,
    exposure REAL NOT NULL,
    mark REAL NOT NULL,
    transfers REAL NOT NULL,
    guard_scale REAL NOT NULL,
    stocks BLOB NOT NULL,
    pairs BLOB NOT NULL,
    books BLOB NOT NULL -- last, so that a replay need not read it
) STRICT;

-- The legs' gains after each of a pair's own stages, for the books with a delay or a memory. The
-- stages hold them too, but only here can they be found at once, however long a pair has waited.
CREATE TABLE gains (
    pair INTEGER NOT NULL,
    stage INTEGER NOT NULL,
    legs BLOB NOT NULL,
    PRIMARY KEY (pair, stage)
) STRICT, WITHOUT ROWID;

-- The doubts that have ended. Those that last are in the state.
CREATE TABLE doubts (
    id INTEGER PRIMARY KEY,
    since INTEGER NOT NULL,
    until INTEGER NOT NULL,
    kind TEXT NOT NULL,
    text TEXT NOT NULL
) STRICT;
