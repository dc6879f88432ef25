-- +goose Up
-- What is known of the mask that an analysis's result and saved brushes give.
CREATE TABLE masks (
    analysis_id TEXT PRIMARY KEY REFERENCES analyses ON DELETE CASCADE,
    -- Grows with each new result, and with each change to the brushes that can change the mask.
    edition     INTEGER NOT NULL DEFAULT 1,
    features    INTEGER NOT NULL,
    -- A person saved the brushes last.
    edited      BOOLEAN NOT NULL DEFAULT FALSE,
    -- The preset that a batch applied, and its names for the fields.
    preset      TEXT NOT NULL DEFAULT '',
    names       TEXT NOT NULL DEFAULT '{}',
    -- When it was last edited, decided on or chosen by a batch.
    handled_at  BIGINT NOT NULL DEFAULT 0,
    state       TEXT NOT NULL DEFAULT 'unreviewed',
    reviewer    TEXT NOT NULL DEFAULT '',
    reviewed_at BIGINT NOT NULL DEFAULT 0,
    -- Of this edition, once it has been measured.
    flags       TEXT NOT NULL DEFAULT '[]',
    measures    TEXT NOT NULL DEFAULT 'null'
);
INSERT INTO masks (analysis_id, features, edited)
SELECT analysis_id, coalesce(json_array_length(document, '$.features'), 0),
    version > 1 AND (coalesce(json_array_length(document, '$.features'), 0) > 0
        OR json_type(document, '$.marks') IS NOT NULL OR json_type(document, '$.reference') IS NOT NULL)
FROM brushes;
UPDATE masks SET handled_at = 1 WHERE edited;

CREATE TABLE batches (
    id         TEXT PRIMARY KEY,
    kind       TEXT NOT NULL,
    preset     TEXT NOT NULL,
    overwrite  BOOLEAN NOT NULL,
    actor      TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    -- How far learning has come.
    progress   REAL NOT NULL DEFAULT 0,
    -- What holds for all of its masks.
    warning    TEXT NOT NULL DEFAULT '',
    -- The preset as it was at the start.
    document   TEXT NOT NULL
);

CREATE TABLE batch_studies (
    batch_id    TEXT NOT NULL REFERENCES batches ON DELETE CASCADE,
    study_id    TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
    -- A study of several scans has a row for each, which names one of its analyses here.
    scan        TEXT NOT NULL DEFAULT '',
    place       INTEGER NOT NULL,
    analysis_id TEXT REFERENCES analyses ON DELETE SET NULL,
    outcome     TEXT NOT NULL DEFAULT 'pending',
    message     TEXT NOT NULL DEFAULT '',
    flagged     BOOLEAN NOT NULL DEFAULT FALSE,
    dice        TEXT NOT NULL DEFAULT '[]',
    PRIMARY KEY (batch_id, study_id, scan)
);
CREATE INDEX batch_studies_study ON batch_studies (study_id);
CREATE INDEX batch_studies_analysis ON batch_studies (analysis_id);

-- +goose StatementBegin
CREATE TRIGGER batch_ends_with_its_studies AFTER DELETE ON batch_studies BEGIN
    DELETE FROM batches WHERE id = old.batch_id AND NOT EXISTS (SELECT 1 FROM batch_studies WHERE batch_id = old.batch_id);
END;
-- +goose StatementEnd
