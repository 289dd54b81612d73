-- Format 1. Times are Unix milliseconds. Share quantities are decimal text.
-- Columns that end in 1 and 2 belong to the first and the second stock.

-- JSON documents: identity, state and pulse.
CREATE TABLE documents (name TEXT PRIMARY KEY, body TEXT NOT NULL) STRICT;

CREATE TABLE stages (
    number INTEGER PRIMARY KEY,
    slot INTEGER NOT NULL UNIQUE,
    time INTEGER NOT NULL,
    days REAL NOT NULL,
    equity REAL NOT NULL,
    buying_power REAL NOT NULL,
    exposure REAL NOT NULL,
    mark REAL NOT NULL,
    guard_scale REAL NOT NULL,
    bar1 INTEGER NOT NULL, price1 REAL NOT NULL, return1 REAL NOT NULL, split1 REAL NOT NULL,
    borrowable1 INTEGER NOT NULL, fractional1 INTEGER NOT NULL,
    held1 TEXT NOT NULL, dollars1 REAL NOT NULL, shares1 TEXT NOT NULL,
    bar2 INTEGER NOT NULL, price2 REAL NOT NULL, return2 REAL NOT NULL, split2 REAL NOT NULL,
    borrowable2 INTEGER NOT NULL, fractional2 INTEGER NOT NULL,
    held2 TEXT NOT NULL, dollars2 REAL NOT NULL, shares2 TEXT NOT NULL
) STRICT;

CREATE TABLE books (
    stage INTEGER NOT NULL,
    book INTEGER NOT NULL,
    value REAL NOT NULL,
    base REAL NOT NULL,
    age INTEGER NOT NULL,
    gain_1l REAL NOT NULL, gain_1s REAL NOT NULL, gain_2l REAL NOT NULL, gain_2s REAL NOT NULL,
    held1 REAL NOT NULL, held2 REAL NOT NULL,
    traded REAL NOT NULL,
    trade_costs REAL NOT NULL, borrow_costs REAL NOT NULL, margin_costs REAL NOT NULL,
    target1 REAL NOT NULL, target2 REAL NOT NULL,
    leverage REAL NOT NULL,
    PRIMARY KEY (stage, book)
) STRICT, WITHOUT ROWID;

CREATE TABLE orders (
    id INTEGER PRIMARY KEY,
    client_id TEXT NOT NULL UNIQUE,
    broker_id TEXT NOT NULL,
    stage INTEGER NOT NULL,
    halt INTEGER NOT NULL,
    stock INTEGER NOT NULL,
    qty TEXT NOT NULL,
    reduces INTEGER NOT NULL,
    sent INTEGER NOT NULL,
    status TEXT NOT NULL,
    reason TEXT NOT NULL,
    final INTEGER NOT NULL,
    filled TEXT NOT NULL,
    price TEXT NOT NULL
) STRICT;
CREATE INDEX orders_by_stage ON orders (stage);
CREATE INDEX open_orders ON orders (id) WHERE final = 0;

CREATE TABLE fills (
    id INTEGER PRIMARY KEY,
    client_id TEXT NOT NULL,
    stage INTEGER NOT NULL,
    time INTEGER NOT NULL,
    stock INTEGER NOT NULL,
    qty TEXT NOT NULL,
    cost TEXT NOT NULL
) STRICT;
CREATE INDEX fills_by_stage ON fills (stage);

CREATE TABLE halts (
    id INTEGER PRIMARY KEY,
    time INTEGER NOT NULL,
    kind TEXT NOT NULL,
    reason TEXT NOT NULL,
    closes INTEGER NOT NULL,
    resumed INTEGER NOT NULL
) STRICT;
