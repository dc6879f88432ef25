-- +goose Up
-- What people call a study. Neither is ever written into an export.
ALTER TABLE studies ADD COLUMN name TEXT NOT NULL DEFAULT '';
ALTER TABLE studies ADD COLUMN tags TEXT NOT NULL DEFAULT '[]';

-- These spare tidying and the metrics a reading of every row.
CREATE INDEX studies_received ON studies (received_at, instances);
CREATE INDEX studies_unsorted ON studies (id) WHERE deliveries > sorted;
CREATE INDEX analyses_pending ON analyses (status) WHERE status IN ('queued', 'running');

-- Whether the index is rewritten afterwards. That takes seconds in a large one, so it is not for an analysis that cipd itself replaced.
ALTER TABLE removals ADD COLUMN scrub BOOLEAN NOT NULL DEFAULT TRUE;

-- The studies that a transaction has changed, and '' if it changed a batch. Triggers fill it, so that no
-- statement can be forgotten, and the transaction empties it. Series change only along with their study's row.
CREATE TABLE changes (
    study_id TEXT NOT NULL
);

-- +goose StatementBegin
CREATE TRIGGER study_added AFTER INSERT ON studies BEGIN INSERT INTO changes VALUES (new.id); END;
CREATE TRIGGER study_changed AFTER UPDATE ON studies BEGIN INSERT INTO changes VALUES (new.id); END;
CREATE TRIGGER study_deleted AFTER DELETE ON studies BEGIN INSERT INTO changes VALUES (old.id); END;

CREATE TRIGGER analysis_added AFTER INSERT ON analyses BEGIN INSERT INTO changes VALUES (new.study_id); END;
CREATE TRIGGER analysis_changed AFTER UPDATE ON analyses BEGIN INSERT INTO changes VALUES (new.study_id); END;
CREATE TRIGGER analysis_deleted AFTER DELETE ON analyses BEGIN INSERT INTO changes VALUES (old.study_id); END;

CREATE TRIGGER mask_added AFTER INSERT ON masks BEGIN INSERT INTO changes SELECT study_id FROM analyses WHERE id = new.analysis_id; END;
CREATE TRIGGER mask_changed AFTER UPDATE ON masks BEGIN INSERT INTO changes SELECT study_id FROM analyses WHERE id = new.analysis_id; END;
CREATE TRIGGER send_added AFTER INSERT ON sends BEGIN INSERT INTO changes SELECT study_id FROM analyses WHERE id = new.analysis_id; END;
CREATE TRIGGER send_changed AFTER UPDATE ON sends BEGIN INSERT INTO changes SELECT study_id FROM analyses WHERE id = new.analysis_id; END;

CREATE TRIGGER batch_added AFTER INSERT ON batches BEGIN INSERT INTO changes VALUES (''); END;
CREATE TRIGGER batch_changed AFTER UPDATE ON batches BEGIN INSERT INTO changes VALUES (''); END;
CREATE TRIGGER batch_study_changed AFTER UPDATE ON batch_studies BEGIN INSERT INTO changes VALUES (''); END;
CREATE TRIGGER batch_study_deleted AFTER DELETE ON batch_studies BEGIN INSERT INTO changes VALUES (''); END;
-- +goose StatementEnd
