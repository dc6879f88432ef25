-- Times are Unix milliseconds. Lists and documents are JSON text.

-- +goose Up
CREATE TABLE studies (
    id           TEXT PRIMARY KEY,
    -- A hash of the study's UID and its patient. Instances join a study only if both agree.
    fingerprint  TEXT NOT NULL UNIQUE,
    uid          TEXT NOT NULL,
    patient_name TEXT NOT NULL,
    patient_id   TEXT NOT NULL,
    study_date   TEXT NOT NULL,
    description  TEXT NOT NULL,
    synthetic    BOOLEAN NOT NULL,
    received_at  BIGINT NOT NULL,
    instances    INTEGER NOT NULL DEFAULT 0,
    warnings     TEXT NOT NULL DEFAULT '[]',
    -- The brush document that a phantom's analyses start with, or empty.
    example      TEXT NOT NULL,
    -- While deliveries exceeds sorted, the study may hold files that its series do not list.
    deliveries   INTEGER NOT NULL DEFAULT 0,
    sorted       INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX studies_uid ON studies (uid);

CREATE TABLE series (
    study_id    TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
    id          TEXT NOT NULL,
    place       INTEGER NOT NULL,
    number      INTEGER NOT NULL,
    name        TEXT NOT NULL,
    modality    TEXT NOT NULL,
    kind        TEXT NOT NULL,
    instances   INTEGER NOT NULL,
    problem     TEXT NOT NULL,
    -- Changes whenever one of the series' files does.
    fingerprint TEXT NOT NULL,
    PRIMARY KEY (study_id, id)
);

CREATE TABLE analyses (
    id         TEXT PRIMARY KEY,
    study_id   TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
    name       TEXT NOT NULL,
    series     TEXT NOT NULL,
    options    TEXT NOT NULL,
    status     TEXT NOT NULL,
    error      TEXT NOT NULL DEFAULT '',
    warnings   TEXT NOT NULL DEFAULT '[]',
    fields     TEXT NOT NULL DEFAULT '[]',
    -- The fingerprint of the input that the stored result was made from.
    scan       TEXT NOT NULL DEFAULT '',
    -- run counts the requests to compute; revision is the run that made the stored result, or 0.
    run        INTEGER NOT NULL,
    revision   INTEGER NOT NULL DEFAULT 0,
    created_at BIGINT NOT NULL
);
CREATE INDEX analyses_study ON analyses (study_id);

CREATE TABLE brushes (
    analysis_id TEXT PRIMARY KEY REFERENCES analyses ON DELETE CASCADE,
    document    TEXT NOT NULL,
    version     INTEGER NOT NULL
);

CREATE TABLE presets (
    name       TEXT PRIMARY KEY,
    document   TEXT NOT NULL,
    automatic  BOOLEAN NOT NULL,
    updated_at BIGINT NOT NULL
);

CREATE TABLE sends (
    id          TEXT PRIMARY KEY,
    analysis_id TEXT NOT NULL REFERENCES analyses ON DELETE CASCADE,
    destination TEXT NOT NULL,
    status      TEXT NOT NULL,
    -- run counts the requests to send; attempts counts the tries of the latest.
    run         INTEGER NOT NULL,
    attempts    INTEGER NOT NULL DEFAULT 0,
    error       TEXT NOT NULL DEFAULT '',
    warnings    TEXT NOT NULL DEFAULT '[]',
    created_at  BIGINT NOT NULL
);
CREATE INDEX sends_analysis ON sends (analysis_id);

-- Folders whose rows are gone and whose files may not be yet.
CREATE TABLE removals (
    folder TEXT PRIMARY KEY
);
