-- +goose Up
-- The series to which a pull has begun to add, until one has brought all of them. A study with a row here is incomplete.
CREATE TABLE unfinished_series (
    study_id TEXT NOT NULL REFERENCES studies ON DELETE CASCADE,
    -- A hash of the Series Instance UID.
    series   TEXT NOT NULL,
    PRIMARY KEY (study_id, series)
);

-- +goose StatementBegin
CREATE TRIGGER series_begun AFTER INSERT ON unfinished_series BEGIN INSERT INTO changes VALUES (new.study_id); END;
CREATE TRIGGER series_finished AFTER DELETE ON unfinished_series BEGIN INSERT INTO changes VALUES (old.study_id); END;
-- +goose StatementEnd
